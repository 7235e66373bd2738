import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { allPoints, ownerAt, pointAt, search } from "./continuum.ts";
import { buildContinuum } from "./build.ts";
import { SEEDED } from "../test_support.ts";

// Crowded values make shared points and overfull buckets common.
const word = fc.oneof(
  fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  fc.nat(40),
  fc.integer({ min: 2 ** 31 - 4, max: 2 ** 31 + 4 }),
  fc.integer({ min: 2 ** 32 - 4, max: 2 ** 32 - 1 }),
);

test("the indexed search equals a linear scan", () => {
  fc.assert(
    fc.property(
      fc.array(fc.array(word, { maxLength: 60, size: "max" }), {
        maxLength: 20,
        size: "max",
      }),
      fc.array(word),
      (lists, hashes) => {
        const sorted = lists
          .flatMap((points, owner) => points.map((point) => [point, owner]))
          .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
        fc.pre(sorted.length > 0);
        const continuum = buildContinuum(lists, {
          place: () =>
            lists.map((points) => ({
              count: points.length,
              fill: (out) => out.set(points),
            })),
        });
        assert.deepEqual(
          [...allPoints(continuum)].map((p, i) => [p, ownerAt(continuum, i)]),
          sorted,
        );
        const near = sorted.flatMap(([p]) => [p - 1 >>> 0, p, p + 1 >>> 0]);
        for (const hash of [...hashes, ...near]) {
          const expected = Math.max(0, sorted.findIndex(([p]) => p >= hash));
          assert.equal(search(continuum, hash | 0), expected);
          assert.equal(pointAt(continuum, expected, hash), sorted[expected][0]);
        }
      },
    ),
    SEEDED,
  );
});
