import fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { diff, Ring } from "../../mod.ts";
import { assertRefused, SEEDED } from "../test_support.ts";
import { stable } from "./mod.ts";

const sha1 = (bytes) =>
  createHash("sha1").update(bytes).digest().readUInt32BE(0);
// So few values that servers share points all the time.
const crowded = (bytes) => sha1(bytes) & 0xf0000000;

const pools = fc.uniqueArray(
  fc.record({
    address: fc.constantFrom(..."abcdefgh"),
    weight: fc.integer({ min: 1, max: 3 }),
  }),
  { minLength: 1, selector: ({ address }) => address },
);

test("no key moves between untouched servers, whatever the order", () => {
  const options = fc.record({
    points: fc.integer({ min: 1, max: 9 }),
    hash: fc.constantFrom(undefined, sha1, crowded),
  });
  fc.assert(
    fc.property(pools, pools, options, (before, after, options) => {
      const untouched = before
        .filter((old) =>
          after.some(({ address, weight }) =>
            address === old.address && weight === old.weight
          )
        )
        .map(({ address }) => address);
      const build = (pool) => new Ring(pool, { dialect: stable(options) });
      for (const { from, to } of diff(build(before), build(after)).flows) {
        assert.ok(!untouched.includes(from) || !untouched.includes(to));
      }
      assert.equal(diff(build(before), build(before.toReversed())).moved, 0);
    }),
    SEEDED,
  );
});

test("with weight 1 it has libketama's recorded answers at 40 digests", () => {
  const { servers, vectors } = goldenCases().find(({ id }) =>
    id === "libketama/equal-7"
  );
  const ring = new Ring(servers.map(({ address }) => address), {
    dialect: stable(),
  });
  for (const [key, server, hash, point] of vectors) {
    assert.deepEqual(ring.locate(key), { server, hash, point });
  }
});

test("a user's hash makes the points and hashes the keys", () => {
  const ring = new Ring([{ address: "a", weight: 2 }, {
    address: "b",
    weight: 0,
  }], {
    dialect: stable({ points: 3, hash: sha1 }),
  });
  assert.deepEqual(
    [...ring.points()].map(([point]) => point),
    [0, 1, 2, 3, 4, 5].map((k) => sha1(Buffer.from(`a-${k}`))).sort((a, b) =>
      a - b
    ),
  );
  assert.equal(ring.locate("ключ").hash, sha1(Buffer.from("ключ")));
});

test("bad options and too many points are refused", () => {
  assertRefused(() => stable({ points: 0.5 }), "invalid-option", /points/);
  assertRefused(
    () => new Ring(["a"], { dialect: stable({ hash: () => NaN }) }),
    "invalid-option",
    /32-bit/,
  );
  assertRefused(
    () => new Ring([{ address: "a", weight: 2 ** 40 }], { dialect: stable() }),
    "limit-exceeded",
  );
});
