import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { refusal, tempDir } from "../../src/test_support.ts";
import { readSightings } from "./sighting_rows.ts";

const SERVERS = [{ address: "a:11211" }, { address: "b:11212", name: "two" }];

async function read(text) {
  using dir = tempDir();
  writeFileSync(dir.file("seen"), text);
  const rows = await readSightings(dir.file("seen"), SERVERS);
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
      ["k\ta:11211\nj\n", /line 2: a line is KEY<tab>ADDRESS.*"j"/],
      ["\nk\nj\n", /line 2: a line is KEY<tab>ADDRESS/],
      ["k\t10.9.9.9:11211\n", /line 1: an address is one in the pool/],
      ['{"key":"k"}\n', /an entry has a key and an address/],
      ['[\n{"key":"k","address":"a:11211"},\n', /cut short/],
      ["key,server\n# none\n", /it has no keys/],
    ]
  ) await assert.rejects(read(text), refusal("invalid-file", cause));
});
