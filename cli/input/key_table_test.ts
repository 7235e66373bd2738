import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { refusal, tempDir } from "../../src/test_support.ts";
import { Context } from "../../src/syntax/context.ts";
import { findKeyLayout } from "./key_columns.ts";
import { readKeyTable } from "./key_table.ts";

async function read(text, { name = "keys", ...flags } = {}) {
  using dir = tempDir();
  writeFileSync(dir.file(name), text);
  const rows = [];
  const batches = readKeyTable(dir.file(name), { wantsCounts: true, ...flags });
  for await (const { keys, counts } of batches) {
    keys.forEach((key, i) => rows.push([String(key), counts?.[i] ?? 1]));
  }
  return rows;
}

test("keys with counts are read in the forms that tools write", async () => {
  for (
    const [text, flags] of [
      ["user:1\t1200\nà:2\t7\n"],
      ["user:1,1200\r\nà:2,7"],
      ["user:1 1200\nà:2    7\n"],
      ["   1200 user:1\n      7 à:2\n"],
      ["1200\tuser:1\n7\tà:2\n"],
      ["key count\nuser:1 1200\nà:2 7\n"],
      ["\ufeffKey;Hits\nuser:1;1200\n;\nà:2;7\n"],
      ['"size","cache_key","hits"\n"5","user:1","1,200"\n"9","à:2","7"\n'],
      ["Hot keys\n\n# from the log\nkey, hits\nuser:1, 1.2E+03\nà:2, 7\n"],
      ["# key,count\nuser:1,1200\nà:2,7\n"],
      ["```csv\nkey,hits\nuser:1,1\u00a0200\nà:2,7\nTotal,1207\n```\n"],
      ["Report\t\nuser:1\t1200\nà:2\t7\n"],
      ["url,key,hits\n/a,user:1,1200\n/b,à:2,7\n"],
      ['"Cache Key" "hits"\n"user:1" 1200\n"à:2" 7\n'],
      ["user:1\t1200\t\nà:2\t7\t\n"],
      ["old_key,new_key,n\na,user:1,1200\nb,à:2,7\n", { keyColumn: "new_key" }],
      ["item,seen\nuser:1,1200\nà:2,7\n"],
      ["a,b,c\nx,user:1,1200\ny,à:2,7\n", { keyColumn: "b", countColumn: "c" }],
      ["x,user:1,1200\ny,à:2,7\n", { keyColumn: "2", countColumn: "3" }],
    ]
  ) {
    assert.deepEqual(
      await read(text, flags),
      [["user:1", 1200], ["à:2", 7]],
      text,
    );
  }
});

test("a count is optional, and quotes may hold the separator", async () => {
  assert.deepEqual(await read("a\nb\t5\n\nc\n"), [["a", 1], ["b", 5], [
    "c",
    1,
  ]]);
  assert.deepEqual(await read("a:1\t\nb\t5\n"), [["a:1", 1], ["b", 5]]);
  assert.deepEqual(await read("key,hits\n"), []);
  assert.deepEqual(await read('key,n\n"a,""b""",2\n'), [['a,"b"', 2]]);
  assert.deepEqual(await read('key\n"a,b"\n', { name: "k.csv" }), [["a,b", 1]]);
});

test("lines that only look like rows stay whole", async () => {
  for (
    const [lines, flags] of [
      [["a,1", "b", "c", " d "]],
      [["tile:3,4", "key,count"], { wholeLines: true }],
      [["user 1", "user 2"], { wantsCounts: false }],
      [["a", "", "# b"], { wantsCounts: false }],
    ]
  ) {
    const rows = await read(lines.join("\n"), flags);
    assert.deepEqual(rows.map(([key]) => key), lines);
  }
});

test("a guess gets a warning, and plain keys or a header get none", () => {
  const context = new Context("keys");
  const guess = (...lines) =>
    findKeyLayout(lines, { context, wantsCounts: false }).warning;
  const doubt = (...lines) =>
    findKeyLayout(lines, { context, wantsCounts: true }).warning;
  assert.match(doubt("item\tseen", "a\t1"), /after the header/);
  assert.match(doubt("key,hits,reads", "a,1,2"), /"hits", not "reads"/);
  assert.match(doubt("a\t1.200", "b\t7"), /read as 1.2, not 1200/);
  assert.equal(doubt("a\t1200", "b\t0.125"), undefined);
  assert.match(guess("a,1", "b,2"), /read as rows.*--whole-lines/);
  assert.match(guess("a,x,y", "b,x,z"), /taken whole.*--key-column/);
  assert.match(guess("a 1", "b 2"), /taken whole.*--key-column 1/);
  assert.match(guess('{"key":"a"}'), /looks like JSON/);
  assert.equal(guess("key,hits", "a,1"), undefined);
  assert.equal(guess("user:1", "user:2"), undefined);
});

test("a row that breaks the columns is refused with its line", async () => {
  for (
    const [text, cause, flags, code = "invalid-file"] of [
      ["key,hits\na,1\nb,many\n", /line 3: a count must be a number.*"many"/],
      ["key,hits\na,1\nb,-2\n", /line 3: a count must be a number from 0/],
      ["key,hits\na,1\nb,c,2\n", /line 3: a row must have the 2 columns/],
      [
        "key;hits\na;1.200\n",
        /line 2: the count 1.200 may be 1200 or a fraction/,
      ],
      ['key,hits\nz,1\n"a\nb",1\n', /line 3: a key must end on its own line/],
      ['[\n  {\n    "key": "a"\n  }\n]\n', /this is JSON.*--whole-lines/],
      ['{"key":"a"}\n{"key":"b"}\n', /this is JSON/],
      ['key,hits\n"a\nb",1\n', /line 2: a key must end on its own line/],
      ["user:1\tn/a\nuser:2\t7\n", /line 1: it may be a header, or a key/],
      ["old_key,new_key\na,b\n", /"old_key" or "new_key".*--key-column/],
      ["item,seen\na,1\nb,1,200\n", /line 3: a row must have the 2/, {
        keyColumn: "1",
      }],
      ["key,hits\n,5\n", /line 2: a key must not be empty/],
      ["hits,key\n1,a\n2\n", /line 3: a row must have its key in column 2/],
      ["key,n\na,1\n", /found "id"/, { keyColumn: "id" }, "invalid-option"],
    ]
  ) await assert.rejects(read(text, flags), refusal(code, cause));
});
