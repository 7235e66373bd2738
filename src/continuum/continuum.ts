import type { Dialect } from "./dialect.ts";
import { refuse } from "../base/error.ts";
import { MAX_POINTS } from "../base/limits.ts";
import type { WeightedServer } from "./pool.ts";

/**
 * The sorted points. A point's top `bits` bits choose its bucket, so its entry
 * need not repeat them and has room for the owner: a lookup reads one word of
 * the index and about one cache line of entries.
 */
export interface Continuum {
  readonly bits: number;
  /** Where each bucket starts in `entries`, and then where the last ends. */
  readonly index: Uint32Array;
  /** `point << bits | owner`, where the owner is an index into the pool. */
  readonly entries: Uint32Array;
}

export function buildContinuum(
  pool: readonly WeightedServer[],
  dialect: Dialect,
): Continuum {
  const placements = dialect.place(pool);
  const size = placements.reduce((sum, placement) => sum + placement.count, 0);
  if (size > MAX_POINTS) {
    refuse("limit-exceeded", {
      action: "use the pool",
      rule: "the limit is 2^24 points",
      found: size,
    });
  }
  // One or two points a bucket until the index would outgrow the processor's
  // cache, never more than 32, and always enough bits to number the owners.
  const bits = 32 -
    Math.clz32(Math.min(size >> 1, 0x1ffff) | size >> 5 | pool.length | 1);

  const points = new Uint32Array(size);
  const owners = new Uint16Array(size);
  let end = 0;
  for (const owner of dialect.precedence?.(pool) ?? pool.keys()) {
    const placement = placements[owner];
    owners.fill(owner, end, end + placement.count);
    placement.fill(points.subarray(end, end += placement.count));
  }
  // A radix sort is stable: of equal points, the earlier stays in front. Its
  // last digit is the bucket, so its last pass leaves the index behind.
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

/** The position of the first point at or above the hash, wrapping to 0. */
export function search(continuum: Continuum, hash: number): number {
  const { bits, index, entries } = continuum;
  const bucket = hash >>> 32 - bits;
  // Halved, so that differences fit 32 bits; the lost bit is the owner's.
  const target = hash << bits >>> 1;
  let low = index[bucket] | 0;
  let high = index[bucket + 1] | 0;
  while (high - low > 4) {
    const middle = low + high >> 1;
    if (entries[middle] >>> 1 < target) low = middle + 1;
    else high = middle;
  }
  // Counts the entries below with masks: a branch here would be a coin toss.
  for (let at = low, end = low + 4; at < end; at++) {
    const inside = at - high >> 31;
    low -= inside & (entries[at & inside] >>> 1) - target >> 31;
  }
  return low < entries.length ? low : 0;
}

export function ownerAt(continuum: Continuum, position: number): number {
  return continuum.entries[position] & (1 << continuum.bits) - 1;
}

/** The point at a position. The nearer `below` is under it, the less work. */
export function pointAt(
  { bits, index, entries }: Continuum,
  position: number,
  below: number,
): number {
  let bucket = position && below >>> 32 - bits;
  while (index[bucket + 1] <= position) bucket++;
  return (bucket << 32 - bits | entries[position] >>> bits) >>> 0;
}

/** Every point, in order. */
export function allPoints(continuum: Continuum): Uint32Array {
  let point = 0;
  return continuum.entries.map((_, i) => point = pointAt(continuum, i, point));
}
