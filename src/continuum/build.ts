// Turns a pool into its continuum: the dialect makes the points, and this sorts them.
import { refuse } from "../base/error.ts";
import { MAX_POINTS } from "../base/limits.ts";
import type { Continuum } from "./continuum.ts";
import type { Dialect } from "./dialect.ts";
import type { WeightedServer } from "./pool.ts";

/** Points, and beside each the index in the pool of its server. */
interface OwnedPoints {
  points: Uint32Array;
  owners: Uint16Array;
}

/** An index of this many buckets still fits the processor's cache. */
const MOST_CACHED_BUCKETS = 2 ** 17 - 1;
const MOST_POINTS_PER_BUCKET = 32;

/** One or two points a bucket where that fits, and room to number the owners. */
function chooseBits(points: number, servers: number): number {
  const buckets = Math.max(
    Math.min(points / 2, MOST_CACHED_BUCKETS),
    points / MOST_POINTS_PER_BUCKET,
    servers,
    1,
  );
  return 32 - Math.clz32(buckets);
}

/** Every point, unsorted. The winner of a shared point has its points first. */
function makePoints(
  pool: readonly WeightedServer[],
  dialect: Dialect,
): OwnedPoints {
  const placements = dialect.place(pool);
  const size = placements.reduce((sum, placement) => sum + placement.count, 0);
  if (size > MAX_POINTS) {
    refuse("limit-exceeded", {
      action: "build the ring",
      rule: "the limit is 2^24 points",
      found: size,
      remedy:
        "smaller weights in the same proportions would do, or fewer points a server",
    });
  }
  const points = new Uint32Array(size);
  const owners = new Uint16Array(size);
  let start = 0;
  for (const owner of dialect.precedence?.(pool) ?? pool.keys()) {
    const placement = placements[owner];
    placement.fill(points.subarray(start, start + placement.count));
    owners.fill(owner, start, start + placement.count);
    start += placement.count;
  }
  return { points, owners };
}

export function buildContinuum(
  pool: readonly WeightedServer[],
  dialect: Dialect,
): Continuum {
  const { points, owners } = makePoints(pool, dialect);
  const size = points.length;
  const bits = chooseBits(size, pool.length);
  const index = new Uint32Array((1 << bits) + 1);
  for (let skip = 31 - 31 % bits; skip >= 0; skip -= bits) {
    const unsorted = points.slice();
    const unsortedOwners = owners.slice();
    index.fill(0);
    for (let i = 0; i < size; i++) index[unsorted[i] << skip >>> 32 - bits]++;
    for (let i = 0; i < 1 << bits; i++) index[i + 1] += index[i];
    for (let i = size; i--;) {
      const at = --index[unsorted[i] << skip >>> 32 - bits];
      points[at] = unsorted[i];
      owners[at] = unsortedOwners[i];
    }
  }
  for (let i = 0; i < size; i++) points[i] = points[i] << bits | owners[i];
  return { bits, index, entries: points };
}
