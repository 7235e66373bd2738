import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { checkLines } from "./check_file.ts";

const GOOD = "z:9\t100\n";
const LONG = "a".repeat(22);

/** A file with one fault, the cause and the remedy. */
const FAULTS = [
  ["a:1,50\n", /a comma .* refuses/, /a tab/],
  ["a:1, 50\n", /a comma .* silently reads "a:1,"/, /a tab/],
  ["a:1;50\n", /a semicolon/, /a tab/],
  ["a:1:50\n", /a colon/, /a tab/],
  ["a:1\n", /the weight is missing/, /add a tab and a weight/],
  ["a:1,b:2\n", /several servers/, /one ADDRESS<tab>WEIGHT a line/],
  ['"a:1"\t50\n', /in quotes/, /remove the quotes/],
  ["a:1\u00a050\n", /no-break space/, /a tab/],
  ["a:1\t50 \n", /a space or a tab follows .* weight 5$/, /end the line/],
  ["a:1\t50 # x\n", /a comment follows/, /line of its own/],
  ["a:1\t50", /no line feed .* weight 5$/, /end the file/],
  ["tcp://u:secret@a:1\t50\n", /a URL.*"tcp:\/\/…@a:1"/, /HOST:PORT/],
  ["\ufeff" + GOOD, /byte-order mark/, /UTF-8/],
  [Buffer.from(GOOD, "utf16le"), /UTF-16/, /UTF-8/],
  ["a:1\t50\rb:1\t50\r", /carriage return alone/, /line feeds/],
  [GOOD + "\r\n", /blank/, /delete/],
  [GOOD + "  # x\n", /indented/, /move the #/],
  [GOOD + ";a:1\t50\n", /does not start with #/, /start it with #/],
  [`#${"x".repeat(200)}\n${GOOD}`, /over 126 bytes/, /shorten/],
  ["address\tweight\n" + GOOD, /a title or a header/, /put # before/],
  ['["a:1"]', /JSON/, /one ADDRESS/],
  ["host,port\na,1\n", /a table/, /one ADDRESS/],
  [
    `${LONG}\t50\n`,
    /^libketama holds .* 22$/,
    /^give every client a shorter name/,
  ],
  [`${LONG},50\n`, /a comma.*; libketama holds/, /a tab.*; .*shorter name/],
];

test("each fault gets its own cause and remedy", () => {
  for (const [file, cause, cure] of FAULTS) {
    const checks = checkLines(Buffer.from(file), { fileName: "pool" });
    const faults = checks.filter(({ problem }) => problem);
    assert.ok(faults.length > 0, String(file));
    for (const { problem, remedy } of faults) {
      assert.match(problem, cause);
      assert.match(remedy, cure);
    }
  }
});
