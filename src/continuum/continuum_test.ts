import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { allPoints, ownerAt, pointAt, search } from "./continuum.ts";
import { layoutOfLists, sortedByHand, word } from "./test_support.ts";
import { SEEDED } from "../test_support.ts";

test("the indexed search equals a linear scan", () => {
  fc.assert(
    fc.property(
      fc.array(fc.array(word, { maxLength: 60, size: "max" }), {
        maxLength: 20,
        size: "max",
      }),
      fc.array(word),
      (lists, hashes) => {
        const sorted = sortedByHand(lists);
        fc.pre(sorted.length > 0);
        const { continuum } = layoutOfLists(lists);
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

test("a dialect's precedence decides who is first on a shared point", () => {
  const lists = [[7, 9], [7], [9, 7]];
  const { continuum } = layoutOfLists(lists, { precedence: () => [2, 0, 1] });
  assert.deepEqual(
    [...allPoints(continuum)].map((p, i) => [p, ownerAt(continuum, i)]),
    [[7, 2], [7, 0], [7, 1], [9, 2], [9, 0]],
  );
});

test("large rings are sorted too, whether spread or in one bucket", () => {
  const spread = (i) => Math.imul(i, 0x9e3779b1) >>> 0;
  const crowded = (i) => (i * 7919) % 4096;
  for (const length of [100_000, 1_000_000]) {
    for (const make of [spread, crowded]) {
      const points = Uint32Array.from({ length }, (_, i) => make(i));
      const sorted = allPoints(layoutOfLists([points]).continuum);
      assert.ok(points.sort().every((point, i) => point === sorted[i]));
    }
  }
});
