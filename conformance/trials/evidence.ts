// Compares a variant with the answers that a port gave.
import {
  type Layout,
  ownerAt,
  pointAt,
} from "../../src/continuum/continuum.ts";
import { searchRuleOf } from "../../src/continuum/dialect.ts";
import { findPosition } from "../../src/continuum/search_rules.ts";
import type { Pool } from "../ports/port.ts";
import { hasRepeats } from "./addresses.ts";
import {
  hasherFor,
  hashLookupFor,
  layoutFor,
  type Variant,
} from "./variant.ts";

/** A pool, and the port's answer to each of some keys. */
export interface Evidence {
  readonly pool: Pool;
  readonly keys: readonly string[];
  readonly answers: readonly string[];
}

/** A point that several addresses have. */
export interface SharedPoint {
  readonly point: number;
  readonly addresses: string[];
}

/** The point on which a hash lands, if it is shared. */
function sharedPointAt(
  { pool, continuum, dialect }: Layout,
  hash: number,
): SharedPoint | undefined {
  let position = findPosition(continuum, hash, searchRuleOf(dialect));
  const point = pointAt(continuum, position, hash);
  const addresses = new Set<string>();
  while (
    position < continuum.entries.length &&
    pointAt(continuum, position, point) === point
  ) {
    addresses.add(pool[ownerAt(continuum, position++)].address);
  }
  return addresses.size > 1 ? { point, addresses: [...addresses] } : undefined;
}

/** The point on which a key lands, if it is shared. */
export function sharedPointOf(
  key: string,
  pool: Pool,
  variant: Variant,
): SharedPoint | undefined {
  const layout = layoutFor(pool, variant);
  return layout && sharedPointAt(layout, hasherFor(variant)(key));
}

/** The hashes of a list of keys, as far as they have been worked out. */
interface Hashes {
  readonly values: Int32Array;
  known: number;
}

/** Hundreds of variants meet the same keys, and most of them hash alike. */
const hashesByKeys = new WeakMap<readonly string[], Map<string, Hashes>>();

/** Gives the hash of the key at an index. Read in order, each is hashed once. */
export function keyHashes(
  keys: readonly string[],
  variant: Variant,
): (at: number) => number {
  const byId = hashesByKeys.get(keys) ?? new Map<string, Hashes>();
  hashesByKeys.set(keys, byId);
  const id = variant.hashId;
  const hashes = byId.get(id) ??
    { values: new Int32Array(keys.length), known: 0 };
  byId.set(id, hashes);
  const hashOf = hasherFor(variant);
  return (at) => {
    if (at < hashes.known) return hashes.values[at];
    const hash = hashOf(keys[at]);
    if (at === hashes.known) hashes.values[hashes.known++] = hash;
    return hash;
  };
}

/** Says of a key's index whether the variant could have given its answer. */
function checker(
  variant: Variant,
  { pool, keys, answers }: Evidence,
): (at: number) => boolean {
  const { change } = variant;
  const isExcused = change.excusesPool?.(pool) ||
    (change.excusesRepeats && hasRepeats(pool));
  if (isExcused) return () => true;
  const ownerOf = hashLookupFor(pool, variant);
  if (!ownerOf) return () => false;
  const hashAt = keyHashes(keys, variant);
  const { excuses, excusesZeroHash, excusesTies, anySharer } = change;
  const layout = (excusesTies || anySharer) && layoutFor(pool, variant);
  return (at) => {
    const hash = hashAt(at);
    if (ownerOf(hash) === answers[at] || excuses?.(keys[at])) return true;
    if (excusesZeroHash && hash === 0) return true;
    const shared = layout && sharedPointAt(layout, hash);
    if (!shared) return false;
    return excusesTies ?? shared.addresses.includes(answers[at]);
  };
}

/** The indexes of the answers that the variant does not give, up to `max`. */
export function missesOf(
  variant: Variant,
  evidence: Evidence,
  max = Infinity,
): number[] {
  const isGiven = checker(variant, evidence);
  const misses: number[] = [];
  for (let at = 0; at < evidence.keys.length && misses.length < max; at++) {
    if (!isGiven(at)) misses.push(at);
  }
  return misses;
}

/** How many of the answers at these indexes the variant does not give. */
export function countMisses(
  variant: Variant,
  evidence: Evidence,
  among: readonly number[],
): number {
  const isGiven = checker(variant, evidence);
  return among.filter((at) => !isGiven(at)).length;
}

const MAX_REMEMBERED_KEYS = 64;
/** So many keys rule out a variant whose ring is altogether another. */
const FIRST_KEYS = 24;

/**
 * Makes a test of whether a variant gives every answer. What refutes one variant
 * tends to refute the next, so the test tries those keys first, small pools
 * before large ones.
 */
export function fitTest(
  evidence: readonly Evidence[],
): (variant: Variant) => boolean {
  const pools = evidence
    .toSorted((a, b) => a.pool.length - b.pool.length)
    .map((each) => ({ evidence: each, refuting: [] as number[] }));
  const smallest = pools.find((each) => each.evidence.keys.length > FIRST_KEYS);
  smallest?.refuting.push(...Array(FIRST_KEYS).keys());

  return (variant) => {
    for (const { evidence, refuting } of pools) {
      if (refuting.length === 0) continue;
      if (!refuting.every(checker(variant, evidence))) return false;
    }
    for (const { evidence, refuting } of pools) {
      const [miss] = missesOf(variant, evidence, 1);
      if (miss === undefined) continue;
      refuting.unshift(miss);
      refuting.splice(MAX_REMEMBERED_KEYS);
      return false;
    }
    return true;
  };
}
