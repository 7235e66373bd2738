// Sorts points into a continuum. Each point is dealt to its bucket, and each
// bucket is then put in order. That is three short passes, which matters most
// in a fresh process, where they run in the interpreter.
import type { Continuum } from "./continuum.ts";

/** An index of this many buckets still fits the processor's cache. */
const MOST_CACHED_BUCKETS = 2 ** 17 - 1;
const MOST_POINTS_PER_BUCKET = 32;
/** Insertion takes quadratic time, and a weak hash can crowd one bucket. */
const MOST_TO_SORT_BY_INSERTION = 64;

/** One or two points a bucket where that fits, and room to number the owners. */
function chooseBits(points: number, owners: number): number {
  const buckets = Math.max(
    Math.min(points / 2, MOST_CACHED_BUCKETS),
    points / MOST_POINTS_PER_BUCKET,
    owners,
    1,
  );
  return 32 - Math.clz32(buckets);
}

function countByBucket({ bits, index }: Continuum, points: Uint32Array): void {
  for (let i = 0; i < points.length; i++) index[points[i] >>> (32 - bits)]++;
}

/** Fills each bucket from its end, so that the index comes down to its start. */
function deal(
  { bits, index, entries }: Continuum,
  points: Uint32Array,
  owner: number,
): void {
  for (let i = 0; i < points.length; i++) {
    const point = points[i];
    const position = --index[point >>> (32 - bits)];
    entries[position] = (point << bits) | owner;
  }
}

function sortBucket(entries: Uint32Array, start: number, end: number): void {
  if (end - start > MOST_TO_SORT_BY_INSERTION) {
    entries.subarray(start, end).sort();
    return;
  }
  for (let next = start + 1; next < end; next++) {
    const entry = entries[next];
    let at = next;
    for (; at > start && entries[at - 1] > entry; at--) {
      entries[at] = entries[at - 1];
    }
    entries[at] = entry;
  }
}

/**
 * The continuum of these lists of points. A point's owner is the number of its
 * list, and of equal points the one with the lowest owner comes first.
 */
export function sortPoints(lists: readonly Uint32Array[]): Continuum {
  const size = lists.reduce((sum, points) => sum + points.length, 0);
  const bits = chooseBits(size, lists.length);
  const buckets = 1 << bits;
  const index = new Uint32Array(buckets + 1);
  const entries = new Uint32Array(size);
  const continuum = { bits, index, entries };

  for (const points of lists) countByBucket(continuum, points);
  // A running total turns the counts into where each bucket ends.
  for (let at = 0; at < buckets; at++) index[at + 1] += index[at];
  lists.forEach((points, owner) => deal(continuum, points, owner));
  for (let at = 0; at < buckets; at++) {
    if (index[at + 1] - index[at] > 1) {
      sortBucket(entries, index[at], index[at + 1]);
    }
  }
  return continuum;
}
