import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { refusal, tempDir } from "../../src/test_support.ts";
import { readObservedKeys } from "./observed_keys.ts";

const SERVERS = [{ address: "a:11211" }, { address: "b:11212", name: "two" }];

async function read(text) {
  using dir = tempDir();
  writeFileSync(dir.file("seen"), text);
  const rows = await readObservedKeys(dir.file("seen"), SERVERS);
  return rows.map(([key, address]) => `${key}>${address}`);
}

test("rows are read with a header, comments, commas or spaces", async () => {
  for (
    const text of [
      "k:1\ta:11211\nà\tb:11212\n",
      "k:1,a:11211\r\nà, b:11212 \r\n,\r\n",
      "  k:1   a:11211\nà b:11212\n",
      "k:1 -> a:11211\nà => b:11212\n",
      "key\taddress\nk:1\ta:11211\nkey\taddress\nà\tb:11212",
      "# seen on a:11211\n#seen on a:11211\nk:1;a:11211 # hot\n// x\nà;b:11212\n",
      '\ufeff"Cache key","Server"\n"k:1","a:11211"\n"à","b:11212"\n',
      "```text\nk:1 a:11211\nà b:11212\n```\n",
      "a:11211 k:1\nb:11212 à\n",
      "time,server,key,bytes\n1,a:11211,k:1,20\n2,b:11212,à,30\n",
      "key,host,port\nk:1,a,11211\nà,b,11212\n",
      " key | server\n-----+-------\n k:1 | a:11211\n à   | b:11212\n",
      "k:1\ta:11211\tb:11212\nà\tb:11212\ta:11211\n",
      "k:1: a:11211\nà: b:11212\n",
      '[\n  {\n    "key": "k:1",\n    "address": "a:11211"\n  },\n{"key":"à","address":"b:11212"}\n]\n',
      '{"at":1,"server":"a:11211","key":"k:1"}\n{"cache_key":"à","node":"b:11212"}\n',
      '{"k:1": "a:11211", "à": "b:11212"}',
      '[["k:1", "a:11211"], ["à", "b:11212"]]',
      '["k:1", "a:11211"]\n["à", "b:11212"]\n',
      "a:11211,k:1,20\nb:11212,à,30\n",
      '"k:1" "a:11211"\n"à" "b:11212"\n',
      ";key;server\n0;k:1;a:11211\n1;à;b:11212\n",
      "url,server,key\n/x,a:11211,k:1,\n/y,b:11212,à,\n",
      '// Tuesday\n[\n  ["k:1", "a:11211"], // hot\n  ["à", "b:11212"],\n]\n',
      '{"key":"k:1","host":"a","port":11211}\n{"key":"à","host":"b","port":11212}',
      "# the server of each key\nk:1 a:11211\nà\tb:11212\n",
      "Tuesday\nwhat,where\nk:1,a:11211,20\nà,b:11212,30\n",
    ]
  ) assert.deepEqual(await read(text), ["k:1>a:11211", "à>b:11212"], text);
});

test("a key between tabs is exact, whatever it looks like", async () => {
  const keys = [
    '{"id":1}',
    " a b ",
    "x,y",
    '"q"',
    "#1",
    "//p",
    "key",
    "a:11211",
    "",
  ];
  assert.deepEqual(
    await read(keys.map((key) => `${key}\ttwo\n`).join("")),
    keys.map((key) => `${key}>two`),
  );
  assert.deepEqual(await read('"x,""y""",a:11211\nx,y a:11211\n'), [
    'x,"y">a:11211',
    "x,y>a:11211",
  ]);
});

test("a few stray lines among the rows are skipped", async () => {
  const rows = "k\ta:11211\n".repeat(10);
  const seen = await read(`${rows}PHP Warning: slow\n${rows}k\n`);
  assert.deepEqual(seen, Array(20).fill("k>a:11211"));
});

test("a server that has left the pool is kept, but not a line that is no row", async () => {
  assert.deepEqual(await read("j,c:11211\nk,a\n"), ["j>c:11211", "k>a"]);
  for (
    const [text, cause] of [
      ["k\ta:11211\nj\n", /line 2: a line must be KEY<tab>ADDRESS.*"j"/],
      ["\nk\nj\n", /line 2: a line must be KEY<tab>ADDRESS/],
      ["k\t10.9.9.9:11211\n", /line 1: an address must be one in the pool/],
      ['{"key":"k"}\n', /an entry must have a key and an address/],
      [
        '[\n{"key":"k","address":"a:11211"},\n',
        /line 2: it is not valid JSON.*ends/,
      ],
      ['key,server\n"k\nj",a:11211\n', /line 2: .*keep each key on one line/],
      ["at,server,key,bytes\n1,a:11211,k\n", /line 2: a line must be/],
      ["key,server\n# none\n", /it has no keys/],
    ]
  ) await assert.rejects(read(text), refusal("invalid-file", cause));
});

test("what can be read in two ways is refused with both", async () => {
  for (
    const [text, cause] of [
      ["a:11211,17,k\n", /line 1: the key may be "17" or "k"/],
      ["a:11211 front page\n", /"front" or "page"/],
      ["key,old_node,new_node\nk,a,b\n", /line 1: .*"old_node" or "new_node"/],
      [
        '\n{"old_key":"j","new_key":"k","node":"a"}',
        /line 2: .*"old_key" or "new_key"/,
      ],
      ['{"k:1": "a:11211", "k:1": "b:11212"}', /only once, found "k:1"/],
    ]
  ) await assert.rejects(read(text), refusal("invalid-file", cause));
});

test("100,000 keys are read, and one more is refused", async () => {
  const rows = "k\ttwo\n".repeat(100_000);
  assert.equal((await read(rows)).length, 100_000);
  await assert.rejects(
    read(`${rows}k\ttwo`),
    refusal("limit-exceeded", /100,000 keys/),
  );
});
