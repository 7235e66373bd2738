import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { tempDir, until } from "../../src/test_support.ts";
import { formatJUnit } from "../reports/junit.ts";
import { conformCommand, formatReport } from "../mod.ts";

const ONE_CASE = { case: "single", timeout: 5000 };
const ANSWER = `sed "s/.*/$(cut -f1 "$1")/"`;
const shell = (script, options) =>
  conformCommand(["sh", "-c", script, "adapter"], { ...ONE_CASE, ...options });

function isRunning(pid) {
  try {
    process.kill(pid, 0);
    // Where nothing reaps orphans, an ended process lingers as a zombie.
    return !existsSync("/proc") ||
      !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

for (
  const [verdict, how, script, timeout] of [
    [
      "conforms",
      "prints CRLF and to standard error",
      `echo note >&2; ${ANSWER} | sed 's/$/\r/'`,
    ],
    ["conforms", "leaves a child holding its output", `sleep 60 & ${ANSWER}`],
    ["crashed", "exits with status 1", `${ANSWER}; exit 1`],
    ["crashed", "dies of a signal", "kill -9 $$"],
    ["declined", "declines", "exit 3"],
    ["no-answers", "exits without reading", "exit 0"],
    ["too-few-lines", "skips the empty key", `grep -a . | ${ANSWER}`],
    ["too-many-lines", "prints a banner", `echo hello; ${ANSWER}`],
    ["endless-output", "prints without end", "yes"],
    ["endless-output", "prints one endless line", "yes | tr -d '\n'"],
    ["timed-out", "floods standard error", "yes >&2", 300],
    ["unknown-server", "names another server", "sed 's/.*/elsewhere/'"],
  ]
) {
  test(`an adapter that ${how} is ${verdict}`, async () => {
    const report = await shell(script, timeout && { timeout });
    assert.equal(report.verdict, verdict, formatReport(report));
    assert.equal(report.passed, verdict === "conforms");
  });
}

test("a command is not given to a shell", async () => {
  const report = await conformCommand(["echo $HOME"]);
  assert.equal(report.verdict, "not-found");
  assert.match(report.summary, /no such file.*without a shell/);
});

test("a hang ends the port and its children, and leaves no file", async () => {
  using dir = tempDir();
  const record = dir.file("record");
  const report = await shell(
    `trap '' TERM; sleep 60 & echo $$ $! "$1" > '${record}'; wait`,
    {
      case: undefined,
      timeout: 1000,
    },
  );
  assert.deepEqual([report.verdict, report.cases.length], ["timed-out", 1]);
  const [port, child, file] = readFileSync(record, "utf8").trim().split(" ");
  await until(() => !isRunning(Number(port)) && !isRunning(Number(child)));
  assert.equal(existsSync(file), false);
});

test("the port's standard error is shown, and stays text", async () => {
  const report = await shell(`printf '<b a="1">&\\033[2J]]>' >&2; exit 1`);
  assert.match(formatReport(report), /<b a="1">&\\u001b\[2J/);
  assert.match(
    formatJUnit(report, { total: 0, diagnosis: 0, byCase: new Map() }),
    /<error [^<]+>&#60;b a=&#34;1&#34;&#62;&#38;\\u001b\[2J]]&#62;<\/error>/,
  );
});

test("an adapter that crashes on the empty key is told how to refuse it", async () => {
  const script =
    `keys=$(cat; echo end); echo "$keys" | grep -aq '^$' && exit 1; ` +
    `echo "$keys" | sed '$d' | ${ANSWER}`;
  const { verdict, summary } = await shell(script);
  assert.equal(verdict, "crashed");
  assert.match(summary, /crashes on the empty key.*print "-" as its line/);
});

test("a key that got no answer alone is not said to have had another", async () => {
  const script =
    `keys=$(cat; echo end); [ $(echo "$keys" | wc -l) = 2 ] && exit 3; ` +
    `echo "$keys" | sed '$d' | sed "s/.*/$(head -1 "$1" | cut -f1)/"`;
  const report = await shell(script, { case: "equal-2", timeout: 30_000 });
  assert.equal(report.example.failsAlone, null);
  assert.match(report.example.command, /--case equal-2 --timeout 30 -- sh/);
  assert.doesNotMatch(formatReport(report), /key alone/);
});
