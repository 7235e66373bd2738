// Holds a variant to the answers that a port gave.
import { ownerAt, pointAt } from "../../src/continuum/continuum.ts";
import { searchRuleOf } from "../../src/continuum/dialect.ts";
import { findPosition } from "../../src/continuum/search_rules.ts";
import type { Pool } from "../ports/port.ts";
import { hashOf, layoutFor, lookupFor, type Variant } from "./variant.ts";

/** A pool, and the port's answer to each of some keys. */
export interface Evidence {
  readonly pool: Pool;
  readonly keys: readonly string[];
  readonly answers: readonly string[];
}

/** Every address that has the point on which the key lands. */
function sharersOf(key: string, pool: Pool, variant: Variant): string[] {
  const continuum = layoutFor(pool, variant)?.continuum;
  if (!continuum) return [];
  const hash = hashOf(key, variant);
  let position = findPosition(continuum, hash, searchRuleOf(variant.dialect));
  const point = pointAt(continuum, position, hash);
  const sharers: string[] = [];
  while (
    position < continuum.entries.length &&
    pointAt(continuum, position, point) === point
  ) {
    sharers.push(pool[ownerAt(continuum, position++)].address);
  }
  return sharers;
}

/** Says of a key's index whether the variant could have given its answer. */
function checker(
  variant: Variant,
  { pool, keys, answers }: Evidence,
): (at: number) => boolean {
  const { anySharer, excuses } = variant.change;
  const lookUp = lookupFor(pool, variant);
  if (!lookUp) return () => false;
  return (at) => {
    const key = keys[at];
    if (lookUp(key) === answers[at] || excuses?.(key)) return true;
    return anySharer === true &&
      sharersOf(key, pool, variant).includes(answers[at]);
  };
}

/** The indexes of the answers that the variant does not give, up to `most`. */
export function missesOf(
  variant: Variant,
  evidence: Evidence,
  most = Infinity,
): number[] {
  const isGiven = checker(variant, evidence);
  const misses: number[] = [];
  for (let at = 0; at < evidence.keys.length && misses.length < most; at++) {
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
    .map((each) => ({ evidence: each, telling: [] as number[] }));
  const smallest = pools.find((each) => each.evidence.keys.length > FIRST_KEYS);
  smallest?.telling.push(...Array(FIRST_KEYS).keys());

  return (variant) => {
    for (const { evidence, telling } of pools) {
      if (telling.length === 0) continue;
      if (!telling.every(checker(variant, evidence))) return false;
    }
    for (const { evidence, telling } of pools) {
      const [miss] = missesOf(variant, evidence, 1);
      if (miss === undefined) continue;
      telling.unshift(miss);
      telling.splice(MAX_REMEMBERED_KEYS);
      return false;
    }
    return true;
  };
}
