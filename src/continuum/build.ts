// Turns a pool into its continuum: the dialect makes the points, which are then sorted.
import { refuse } from "../base/error.ts";
import { MAX_POINTS } from "../base/limits.ts";
import { type Continuum, ownerAt } from "./continuum.ts";
import type { Dialect, Placement } from "./dialect.ts";
import type { WeightedServer } from "./pool.ts";
import { sortPoints } from "./sort.ts";

/** Each server's points, unsorted, as the signed words that the sort takes. */
function makePoints(placements: readonly Placement[]): Int32Array[] {
  const size = placements.reduce((sum, placement) => sum + placement.count, 0);
  if (size > MAX_POINTS) {
    refuse("limit-exceeded", {
      action: "build the ring",
      rule: "it must have at most 2^24 points",
      found: size,
      remedy:
        "use smaller weights in the same proportions, or fewer points a server",
    });
  }
  const all = new Uint32Array(size);
  let start = 0;
  return placements.map((placement) => {
    const points = all.subarray(start, start + placement.count);
    placement.fill(points);
    start += placement.count;
    return new Int32Array(points.buffer, points.byteOffset, points.length);
  });
}

/** Replaces each entry's owner with the number that `owners` has at that index. */
function renumberOwners(continuum: Continuum, owners: readonly number[]): void {
  for (let position = 0; position < continuum.entries.length; position++) {
    const old = ownerAt(continuum, position);
    continuum.entries[position] += owners[old] - old;
  }
}

export function buildContinuum(
  pool: readonly WeightedServer[],
  dialect: Dialect,
  placements: readonly Placement[] = dialect.place(pool),
): Continuum {
  const points = makePoints(placements);
  const precedence = dialect.precedence?.(pool);
  if (!precedence) return sortPoints(points);
  // The sort lets the first list win a shared point, so the winners go first.
  const continuum = sortPoints(precedence.map((owner) => points[owner]));
  renumberOwners(continuum, precedence);
  return continuum;
}
