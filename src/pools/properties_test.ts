import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { KetamaError } from "../../mod.ts";
import { SEEDED } from "../test_support.ts";
import { readPool } from "./mod.ts";
import { checkEdits, each, joined, pools, written } from "./test_support.ts";

test("any pool, in any form, reads back as that pool", () => {
  fc.assert(
    fc.property(written, ({ text, servers }) => {
      assert.deepEqual(readPool(text, { onWarning() {} }).servers, servers);
    }),
    { ...SEEDED, numRuns: 2000 },
  );
});

test("after any edit there is an error or a pool, and no server is lost", () => {
  checkEdits(1000);
});

const awkward = fc.array(
  fc.constantFrom(
    ..."\"'`([{}])#;,=\\ $/*",
    "//",
    "db:5432",
    "redis://r:1",
    "x",
  ),
  { maxLength: 5 },
).map((pieces) => pieces.join(""));
const settings = fc.uniqueArray(
  fc.tuple(
    fc.constantFrom(
      "DB_PASSWORD",
      "DATABASE_URL",
      "TITLE",
      "PORT",
      "SMTP_HOST",
      "PEERS",
      "MEMCACHED_TTL",
    ),
    awkward,
  ),
  { selector: ([name]) => name },
);
const quoted = JSON.stringify;

/** How each syntax writes a setting and the whole file, and the pool's value. */
const SYNTAXES = [
  { setting: (name, value) => `${name}=${value}` },
  { setting: (name, value) => `export ${name}=${quoted(value)}` },
  {
    setting: (name, value) =>
      `${name.toLowerCase().replace("_", ".")} = ${value}`,
    file: (text) => `[app:main]\n${text}`,
  },
  {
    setting: (name, value) => `  "${name}": ${quoted(value)}, // note`,
    file: (text) => `{\n${text}\n}`,
  },
  { setting: (name, value) => `${name.toLowerCase()}: ${quoted(value)}` },
  {
    setting: (name, value) => `    - ${quoted(`${name}=${value}`)}`,
    file: (text) => `web:\n  environment:\n${text}`,
  },
  {
    setting: (name, value) => `${name} = ${quoted(value)}  # it's`,
    file: (text) => `import os\nN = 6 // 2\n${text}`,
  },
];

test("among unrelated settings with awkward values, a pool is read exactly or refused", () => {
  const counts = { read: 0, refused: 0 };
  fc.assert(
    fc.property(
      pools,
      settings,
      fc.nat(),
      fc.constantFrom(...SYNTAXES),
      (pool, others, place, syntax) => {
        const { setting, file = (text) => text } = syntax;
        const all = others.toSpliced(place % (others.length + 1), 0, [
          "MEMCACHE_SERVERS",
          each(joined, ",")(pool),
        ]);
        const text = file(
          all.map(([name, value]) => setting(name, value)).join("\n"),
        );
        let servers;
        try {
          ({ servers } = readPool(text, { onWarning() {} }));
        } catch (error) {
          assert.ok(error instanceof KetamaError, error.stack);
          return void counts.refused++;
        }
        counts.read++;
        assert.deepEqual(
          servers,
          pool.map(({ address, weight }) => ({ address, weight })),
          text,
        );
      },
    ),
    { ...SEEDED, numRuns: 1000 },
  );
  // Only a quote that closes on a later line can hide the pool.
  assert.ok(counts.refused < 10, JSON.stringify(counts));
});
