import fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { custom, dialectByName, stable } from "../dialects/mod.ts";
import { Ring } from "../ring/ring.ts";
import {
  addresses,
  assertRefused,
  sampleKeys,
  SEEDED,
} from "../test_support.ts";
import { MAX_BYTES, MAX_KEYS } from "./memory_layout.ts";
import { ownersOf, ownersOfPacked } from "./owners.ts";
import { MAX_PACKED_LENGTH } from "./pack.ts";
import { LANES } from "./wasm/workspace.ts";

// With this many servers, a wrong hash all but never gives the right one.
const ring = new Ring(addresses(200));

/** The keys as the lines of a file. */
function asLines(keys) {
  const lines = keys.map((key) => Buffer.from(key));
  const starts = new Int32Array(keys.length);
  const ends = new Int32Array(keys.length);
  lines.forEach((line, i) => {
    starts[i] = i === 0 ? 0 : ends[i - 1] + 1;
    ends[i] = starts[i] + line.length;
  });
  const lineFeed = Buffer.from("\n");
  const bytes = Buffer.concat(lines.flatMap((line) => [line, lineFeed]));
  return { bytes, starts, ends };
}

function assertAsGet(keys, on = ring) {
  const expected = keys.map((key) => on.servers.indexOf(on.get(key)));
  assert.deepEqual(ownersOf(on, keys), Uint16Array.from(expected));
  assert.deepEqual([...ownersOfPacked(on, asLines(keys))], expected);
}

function around(number) {
  return [number - 1, number, number + 1];
}

/** MD5 needs another block at 56 bytes, and starts one at 64. */
const length = fc.oneof(
  fc.nat(20),
  fc.tuple(fc.nat(4), fc.integer({ min: 52, max: 67 }))
    .map(([blocks, rest]) => 64 * blocks + rest),
);

function textOf(unit) {
  return length.chain((size) =>
    fc.string({ unit, minLength: size, maxLength: size })
  );
}

const KINDS = {
  "ASCII": textOf("binary-ascii"),
  "any text": fc.string({ unit: "binary", maxLength: 40, size: "max" }),
  "lone surrogates": textOf(fc.constantFrom("a", "é", "\ud83d", "\udd11")),
  "bytes": length.chain((size) =>
    fc.uint8Array({ minLength: size, maxLength: size })
  ),
};
KINDS["mixed kinds"] = fc.oneof(...Object.values(KINDS));

for (const [name, key] of Object.entries(KINDS)) {
  test(`ownersOf gives what get gives: ${name}`, () => {
    const keys = fc.array(key, { maxLength: 3 * LANES + 1, size: "max" });
    fc.assert(fc.property(keys, (each) => assertAsGet(each)), {
      ...SEEDED,
      numRuns: 60,
    });
  });
}

test("every batch size around the lanes, at every length around the blocks", () => {
  for (let size = 0; size <= 2 * LANES + 1; size++) {
    for (let bytes = 0; bytes <= 130; bytes++) {
      assertAsGet(
        sampleKeys(size).map((key) => key.padEnd(bytes).slice(0, bytes)),
      );
    }
  }
});

test("batches and keys around the limits of the module's memory", () => {
  for (const size of [...around(MAX_KEYS), ...around(2 * MAX_KEYS)]) {
    assertAsGet(sampleKeys(size));
  }
  const toFill = MAX_BYTES / MAX_PACKED_LENGTH;
  for (const filler of ["x", "é", "键"]) {
    for (const size of [...around(MAX_PACKED_LENGTH), MAX_PACKED_LENGTH / 2]) {
      assertAsGet(
        sampleKeys(toFill + 2).map((key) => key.padEnd(size, filler)),
      );
    }
  }
  const huge = "k".repeat(MAX_BYTES + 1);
  assertAsGet([huge, ...sampleKeys(20), Buffer.from(huge), "é", huge]);
});

test("halves of a surrogate pair in neighbouring keys stay apart", () => {
  assertAsGet(sampleKeys(LANES).map((key) => `\udd11${key}\ud83d`));
});

test("bytes from another realm are keys too", () => {
  const make = runInNewContext("(byte) => Uint8Array.of(byte)");
  assertAsGet([1, 2, 3, 4, 5].map((byte) => make(byte)));
});

test("the golden vectors of every dialect pass through ownersOf", () => {
  for (const { dialect, options, servers, vectors } of goldenCases()) {
    const golden = new Ring(servers, {
      dialect: dialectByName(dialect, options),
      onWarning() {},
    });
    const owners = ownersOf(golden, vectors.map(([key]) => key));
    assert.deepEqual(
      Array.from(owners, (owner) => golden.servers[owner].address),
      vectors.map(([, address]) => address),
    );
  }
});

test("a dialect's own search and hash are followed", () => {
  const servers = addresses(9);
  // A key that is a label lands exactly on a point, where the searches differ.
  const keys = [...sampleKeys(50), ...servers.map((each) => `${each}-0`)];
  const dialects = [
    ...["above", "at-or-below", "below", "nearest"]
      .map((search) => custom({ search })),
    custom({ keyByteOrder: "big" }),
    custom({ keyHash: "crc32" }),
    stable(),
    { ...stable(), hash: (key) => 2 ** 32 - 1 - key.length * 1e8 },
  ];
  for (const dialect of dialects) {
    assertAsGet(keys, new Ring(servers, { dialect }));
  }
});

test("a result is the caller's own, and any list of keys will do", () => {
  const keys = sampleKeys(30);
  const first = ownersOf(ring, keys);
  const copy = first.slice();
  ownersOf(ring, keys.toReversed());
  assert.deepEqual(first, copy);
  assert.deepEqual(ownersOf(ring, new Set(keys)), copy);
});

test("an invalid ring, list or key is refused", () => {
  const keys = sampleKeys(30);
  assertRefused(() => ownersOf(keys, ring), "invalid-key", /a list of keys/);
  assertRefused(() => ownersOf({ current: ring }, keys), "invalid-option");
  for (const one of ["user:1", Uint8Array.of(1), undefined]) {
    assertRefused(() => ownersOf(ring, one), "invalid-key", /as \[key\]/);
  }
  for (const bad of [7, null, undefined, ["k"], new Uint16Array(1)]) {
    assertRefused(() => ownersOf(ring, [...keys, bad]), "invalid-key");
  }
  assertRefused(() => ownersOf(new Ring([]), keys), "empty-ring");
  assert.equal(ownersOf(new Ring([]), []).length, 0);
});
