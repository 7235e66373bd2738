import fc from "fast-check";
import { buildContinuum } from "./build.ts";

// Crowded values make shared points and overfull buckets common.
export const word = fc.oneof(
  fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  fc.nat(40),
  fc.integer({ min: 2 ** 31 - 4, max: 2 ** 31 + 4 }),
  fc.integer({ min: 2 ** 32 - 4, max: 2 ** 32 - 1 }),
);

/** A layout in which server `i` has the points `lists[i]`. */
export function layoutOfLists(lists, rules = {}) {
  const place = () =>
    lists.map((points) => ({
      count: points.length,
      fill: (out) => out.set(points),
    }));
  const dialect = { place, ...rules };
  return { pool: lists, dialect, continuum: buildContinuum(lists, dialect) };
}

/** `[point, owner]` in order, by the language's own sort. */
export function sortedByHand(lists) {
  return lists
    .flatMap((points, owner) => points.map((point) => [point, owner]))
    .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
}
