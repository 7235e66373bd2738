import type { Dialect } from "./dialect.ts";
import { refuse } from "./error.ts";
import { MAX_POINTS } from "./limits.ts";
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
  const size = placements.reduce((sum, { count }) => sum + count, 0);
  if (size > MAX_POINTS) {
    refuse("limit-exceeded", "use the pool", "the limit is 2^24 points", size);
  }
  // One or two points a bucket until the index would outgrow the processor's
  // cache, never more than 32, and always enough bits to number the owners.
  const bits = 32 -
    Math.clz32(Math.min(size >> 1, 0x1ffff) | size >> 5 | pool.length | 1);
  const order = dialect.precedence?.(pool) ?? [...pool.keys()];
  const points = new Uint32Array(size);
  const owners = new Uint16Array(size);
  let end = 0;
  for (const owner of order) {
    const placement = placements[owner];
    const start = end;
    end += placement.count;
    placement.fill(points.subarray(start, end));
    owners.fill(owner, start, end);
  }
  return sortPoints(points, owners, bits);
}

/** A stable counting sort: of equal points, the earlier stays in front. */
function sortPoints(
  points: Uint32Array,
  owners: Uint16Array,
  bits: number,
): Continuum {
  const buckets = 1 << bits;
  const index = new Uint32Array(buckets + 1);
  const entries = new Uint32Array(points.length);
  for (let i = 0; i < points.length; i++) index[points[i] >>> 32 - bits]++;
  for (let i = 0; i < buckets; i++) index[i + 1] += index[i];
  for (let i = points.length; i--;) {
    entries[--index[points[i] >>> 32 - bits]] = points[i] << bits | owners[i];
  }
  for (let bucket = 0; bucket < buckets; bucket++) {
    const start = index[bucket];
    const end = index[bucket + 1];
    if (end - start > 64) {
      // A poor hash crowds a bucket, and insertion would then be quadratic.
      entries.subarray(start, end).sort((a, b) => (a >>> bits) - (b >>> bits));
      continue;
    }
    for (let i = start + 1; i < end; i++) {
      const entry = entries[i];
      let at = i;
      for (; at > start && entries[at - 1] >>> bits > entry >>> bits; at--) {
        entries[at] = entries[at - 1];
      }
      entries[at] = entry;
    }
  }
  return { bits, index, entries };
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

/** The point at a position, given a hash that `search` led there. */
export function pointAt(
  { bits, index, entries }: Continuum,
  position: number,
  hash: number,
): number {
  let bucket = position ? hash >>> 32 - bits : 0;
  while (index[bucket + 1] <= position) bucket++;
  return (bucket << 32 - bits | entries[position] >>> bits) >>> 0;
}

/** Every point, in order. */
export function allPoints(continuum: Continuum): Uint32Array {
  const points = new Uint32Array(continuum.entries.length);
  for (let i = 0, point = 0; i < points.length; i++) {
    points[i] = point = pointAt(continuum, i, point);
  }
  return points;
}
