import { allPoints, type Continuum, ownerAt } from "./continuum.ts";
import type { Dialect } from "./dialect.ts";
import type { WeightedServer } from "./pool.ts";

/** Everything that decides a ring's answers. */
export interface Layout {
  readonly pool: readonly WeightedServer[];
  readonly dialect: Dialect;
  readonly continuum: Continuum;
}

export function hashSpace(dialect: Dialect): number {
  return dialect.hashSpace ?? 2 ** 32;
}

export function hashesAlike(a: Dialect, b: Dialect): boolean {
  return (a.hashName ?? a.hash) === (b.hashName ?? b.hash);
}

/**
 * Cuts the hash space at the points of two layouts, and visits
 * each arc from `start` up to but not including `end` with its two owners.
 */
export function walkArcs(
  a: Layout,
  b: Layout,
  visit: (start: number, end: number, ownerA: number, ownerB: number) => void,
): void {
  const space = hashSpace(a.dialect);
  const pointsA = allPoints(a.continuum);
  const pointsB = allPoints(b.continuum);
  const reachA = +!a.dialect.strictlyAbove;
  const reachB = +!b.dialect.strictlyAbove;
  for (let start = 0, i = 0, j = 0; start < space && pointsA.length;) {
    const endA = i < pointsA.length ? pointsA[i] + reachA : space;
    const endB = j < pointsB.length ? pointsB[j] + reachB : space;
    const end = Math.min(endA, endB, space);
    if (end > start) {
      visit(
        start,
        end,
        ownerAt(a.continuum, i % pointsA.length),
        ownerAt(b.continuum, j % pointsB.length),
      );
    }
    if (endA === end) i++;
    if (endB === end) j++;
    start = end;
  }
}
