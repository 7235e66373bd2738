// How the sorted points are stored, and the one search through them.
import type { Dialect } from "./dialect.ts";
import type { WeightedServer } from "./pool.ts";

/**
 * The sorted points. A point's top `bits` bits choose its bucket, so its entry
 * need not repeat them and has room for the owner: a lookup reads one word of
 * the index and about one cache line of entries.
 *
 * A *position* is a point's rank: its place in `entries`.
 */
export interface Continuum {
  readonly bits: number;
  /** Where each bucket starts in `entries`, and then where the last ends. */
  readonly index: Uint32Array;
  /** `(point << bits) | owner`, where the owner is an index into the pool. */
  readonly entries: Uint32Array;
}

/** Everything that decides a ring's answers. */
export interface Layout {
  readonly pool: readonly WeightedServer[];
  readonly dialect: Dialect;
  readonly continuum: Continuum;
}

/** How many entries a search compares at its end. Few buckets hold more. */
const SCAN_LENGTH = 4;

/**
 * How many points are below the hash: the position of the first that is not.
 *
 * Masks stand for `if`, since the processor would guess wrong half the time. For
 * numbers below 2^31, `(a - b) >> 31` has every bit set if `a < b`, and is 0 if
 * not. It is written out because Bun inlines only four calls deep: as a function
 * it made a lookup a fifth slower in many processes.
 */
export function countBelow(continuum: Continuum, hash: number): number {
  const { bits, index, entries } = continuum;
  const bucket = hash >>> (32 - bits);
  // The hash as an entry of owner 0. It and the entries are compared without
  // their lowest bit, which is the owner's, so that they are below 2^31.
  const target = (hash << bits) >>> 1;
  let low = index[bucket] | 0;
  let high = index[bucket + 1] | 0;
  while (high - low > SCAN_LENGTH) {
    const middle = (low + high) >> 1;
    const isBelow = ((entries[middle] >>> 1) - target) >> 31;
    low += (middle + 1 - low) & isBelow;
    high = middle + ((high - middle) & isBelow);
  }
  // Outside the bucket the masks make it read entry 0 and count nothing.
  let below = low;
  for (let at = low; at < low + SCAN_LENGTH; at++) {
    const inBucket = (at - high) >> 31;
    const isBelow = ((entries[at & inBucket] >>> 1) - target) >> 31;
    below += inBucket & isBelow & 1;
  }
  return below;
}

/** libketama's search: the first point at or above the hash, wrapping to 0. */
export function search(continuum: Continuum, hash: number): number {
  const position = countBelow(continuum, hash);
  return position < continuum.entries.length ? position : 0;
}

/** The index in the pool of the server that has the point at a position. */
export function ownerAt(continuum: Continuum, position: number): number {
  const ownerMask = (1 << continuum.bits) - 1;
  return continuum.entries[position] & ownerMask;
}

/** The point at a position. The closer `near` is to it, the less work. */
export function pointAt(
  continuum: Continuum,
  position: number,
  near: number,
): number {
  return signedPointAt(continuum, position, near) >>> 0;
}

/** The same as a signed number, which no engine has to box in a lookup. */
export function signedPointAt(
  { bits, index, entries }: Continuum,
  position: number,
  near: number,
): number {
  // A search that wrapped ends far from its hash.
  let bucket = position === 0 ? 0 : near >>> (32 - bits);
  while (index[bucket] > position) bucket--;
  while (index[bucket + 1] <= position) bucket++;
  const topBits = bucket << (32 - bits);
  return topBits | (entries[position] >>> bits);
}

/** Every point, in order. */
export function allPoints(continuum: Continuum): Uint32Array {
  const points = new Uint32Array(continuum.entries.length);
  let previous = 0;
  for (let position = 0; position < points.length; position++) {
    previous = pointAt(continuum, position, previous);
    points[position] = previous;
  }
  return points;
}

/** How many points each server of the pool has. */
export function countPoints({ pool, continuum }: Layout): Uint32Array {
  const counts = new Uint32Array(pool.length);
  for (let position = 0; position < continuum.entries.length; position++) {
    counts[ownerAt(continuum, position)]++;
  }
  return counts;
}
