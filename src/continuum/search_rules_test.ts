import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { SEEDED } from "../test_support.ts";
import { walkArcs } from "./arcs.ts";
import { findPosition, walkFrom } from "./search_rules.ts";
import { layoutOfLists, sortedByHand, word } from "./test_support.ts";

const lists = fc.array(fc.array(word, { minLength: 1, maxLength: 8 }), {
  minLength: 1,
  maxLength: 5,
});
const end = fc.constantFrom(undefined, "first", "last");
const point = fc.constantFrom(
  "at-or-above",
  "above",
  "at-or-below",
  "below",
  "nearest",
);
const rule = fc.record({
  point,
  belowFirst: end,
  aboveLast: end,
  zeroToLast: fc.boolean(),
});

/** How far round the ring each kind of search goes from a hash to a point. */
const DISTANCES = {
  "at-or-above": (hash, point) => (point - hash) >>> 0,
  "above": (hash, point) => (point - hash - 1) >>> 0,
  "at-or-below": (hash, point) => (hash - point) >>> 0,
  "below": (hash, point) => (hash - point - 1) >>> 0,
  "nearest": (hash, point) =>
    Math.min((hash - point) >>> 0, ((point - hash) >>> 0) + 0.5),
};

/** Every position, nearest first. Equal points stay in order. */
function byDistance(points, hash, kind) {
  const distance = (position) => DISTANCES[kind](hash, points[position]);
  return [...points.keys()].sort((a, b) => distance(a) - distance(b));
}

function scan(points, hash, { point, belowFirst, aboveLast, zeroToLast }) {
  const [lowest, highest] = [points[0], points.at(-1)];
  const ends = { first: 0, last: points.indexOf(highest) };
  if (zeroToLast && hash === 0) return ends.last;
  const isUnder = hash < lowest || (point === "below" && hash === lowest);
  if (belowFirst && isUnder) return ends[belowFirst];
  const isOver = hash > highest || (point === "above" && hash === highest);
  if (aboveLast && isOver) return ends[aboveLast];
  return byDistance(points, hash, point)[0];
}

/** The hashes on and beside each point, and half way to the next. */
function edges(points) {
  const halves = points.map((point, i) =>
    Math.floor((point + (points[i + 1] ?? points[0] + 2 ** 32)) / 2)
  );
  return [0, ...points, ...halves]
    .flatMap((hash) => [hash - 1, hash, hash + 1])
    .map((hash) => hash >>> 0);
}

test("every search rule lands where a scan of all points does", () => {
  fc.assert(
    fc.property(lists, rule, (lists, rule) => {
      const { continuum } = layoutOfLists(lists);
      const points = sortedByHand(lists).map(([point]) => point);
      for (const hash of edges(points)) {
        const found = findPosition(continuum, hash | 0, rule);
        assert.equal(found, scan(points, hash, rule), `hash ${hash}`);
      }
    }),
    SEEDED,
  );
});

test("a walk gives the points in the order of their distance", () => {
  fc.assert(
    fc.property(lists, point, word, (lists, point, hash) => {
      const { continuum } = layoutOfLists(lists);
      const points = sortedByHand(lists).map(([point]) => point);
      const next = walkFrom(continuum, hash | 0, { point });
      const walked = points.map(() => next());
      assert.deepEqual(walked, byDistance(points, hash, point));
    }),
    SEEDED,
  );
});

test("a walk reaches every point, whatever the rule does at the ends", () => {
  fc.assert(
    fc.property(lists, rule, word, (lists, rule, hash) => {
      const { continuum } = layoutOfLists(lists);
      const size = continuum.entries.length;
      const next = walkFrom(continuum, hash | 0, rule);
      const walked = Array.from({ length: 2 * size + 1 }, () => next());
      assert.equal(walked[0], findPosition(continuum, hash | 0, rule));
      assert.equal(new Set(walked).size, size);
    }),
    SEEDED,
  );
});

test("arcs cover the hash space once, each with the owners that a scan gives", () => {
  const side = fc.record({
    lists,
    search: fc.option(rule, { nil: undefined }),
  });
  const step = fc.constantFrom(undefined, 2 ** 22);
  fc.assert(
    fc.property(side, side, step, (a, b, hashStep) => {
      const [layoutA, layoutB] = [a, b].map(({ lists, search }) =>
        layoutOfLists(lists, { search, hashStep })
      );
      const ownerOf = ({ lists, search = { point: "at-or-above" } }, hash) => {
        const sorted = sortedByHand(lists);
        return sorted[scan(sorted.map(([point]) => point), hash, search)][1];
      };
      let covered = 0;
      walkArcs(layoutA, layoutB, (start, end, ...owners) => {
        assert.equal(start, covered);
        for (const hash of [start, end - (hashStep ?? 1)]) {
          assert.deepEqual(owners, [ownerOf(a, hash), ownerOf(b, hash)]);
        }
        covered = end;
      });
      assert.equal(covered, 2 ** 32);
    }),
    SEEDED,
  );
});
