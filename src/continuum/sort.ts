// Sorts points into a continuum in two passes: one sizes the buckets, and one
// inserts each point into its bucket. In a fresh process both run in the
// interpreter, which would box every number from 2^31 up, so the points come as
// signed words. They are only ever compared after `>>>`, as unsigned.
import type { Continuum } from "./continuum.ts";

/** An index of this many buckets still fits the processor's cache. */
const MAX_CACHED_BUCKETS = 2 ** 17 - 1;
const MAX_POINTS_PER_BUCKET = 32;
/** Insertion takes quadratic time, and a weak hash can crowd one bucket. */
const MAX_BUCKET_FOR_INSERTION = 64;
/** In a larger ring, insertion would wait on main memory at every point. */
const MAX_POINTS_FOR_INSERTION = 2 ** 19;

/** One or two points a bucket where that fits, and room to number the owners. */
function chooseBits(points: number, owners: number): number {
  const buckets = Math.max(
    Math.min(points / 2, MAX_CACHED_BUCKETS),
    points / MAX_POINTS_PER_BUCKET,
    owners,
    1,
  );
  return 32 - Math.clz32(buckets);
}

/** A continuum that is being filled. */
interface Buckets {
  readonly bits: number;
  readonly starts: Uint32Array;
  /** Where each bucket's entries end so far. */
  readonly ends: Uint32Array;
  readonly entries: Int32Array;
  /** A bucket with more entries is left for the engine's own sort. */
  readonly limit: number;
}

function count(sizes: Uint32Array, bits: number, points: Int32Array): void {
  const shift = 32 - bits;
  const { length } = points;
  for (let i = 0; i < length; i++) sizes[points[i] >>> shift]++;
}

/** Each point goes after any equal one. Past the limit it just goes last. */
function insert(buckets: Buckets, points: Int32Array, owner: number): void {
  const { bits, starts, ends, entries, limit } = buckets;
  const shift = 32 - bits;
  const { length } = points;
  for (let i = 0; i < length; i++) {
    const point = points[i];
    const bucket = point >>> shift;
    const entry = (point << bits) | owner;
    const start = starts[bucket];
    let at = ends[bucket]++;
    if (at - start < limit) {
      while (at > start && (entries[at - 1] >>> bits) > (entry >>> bits)) {
        entries[at] = entries[at - 1];
        at--;
      }
    }
    entries[at] = entry;
  }
}

/**
 * The continuum of these lists of points. A point's owner is the number of its
 * list, and of equal points the one with the lowest owner comes first.
 */
export function sortPoints(lists: readonly Int32Array[]): Continuum {
  let size = 0;
  for (const points of lists) size += points.length;
  const bits = chooseBits(size, lists.length);
  const limit = size > MAX_POINTS_FOR_INSERTION ? 1 : MAX_BUCKET_FOR_INSERTION;

  // The index holds each bucket's size at first, and then where it starts.
  const index = new Uint32Array((1 << bits) + 1);
  for (const points of lists) count(index, bits, points);
  const crowded: number[] = [];
  for (let bucket = 0, start = 0; bucket < index.length; bucket++) {
    const bucketSize = index[bucket];
    if (bucketSize > limit) crowded.push(bucket);
    index[bucket] = start;
    start += bucketSize;
  }

  const entries = new Uint32Array(size);
  const buckets = {
    bits,
    starts: index,
    ends: index.slice(),
    entries: new Int32Array(entries.buffer),
    limit,
  };
  for (let owner = 0; owner < lists.length; owner++) {
    insert(buckets, lists[owner], owner);
  }
  for (const bucket of crowded) {
    entries.subarray(index[bucket], index[bucket + 1]).sort();
  }
  return { bits, index, entries };
}
