// What a change of pool or dialect moves, beside the least and beside modulo.
import { tally } from "../base/tally.ts";
import { hashesAlike } from "../continuum/dialect.ts";
import {
  type Server,
  totalWeight,
  type WeightedServer,
} from "../continuum/pool.ts";
import { layoutOf, type Ring } from "../ring/ring.ts";
import { ordinaryKey } from "./ordinary_key.ts";
import { diff, type Difference, type Flow } from "./shares.ts";

type Pool = readonly WeightedServer[];
type AnyRing = Ring<string | Server>;

const SAMPLE_KEYS = 200_000;

/**
 * What {@linkcode measureMovement} gives, and `ketama diff --json` prints.
 * Shares are from 0 to 1.
 */
export interface Movement {
  /** The share of keys that changes address. */
  moved: number;
  /** What would move if every server had exactly its share of the weight. */
  least: number;
  /** What `hash % n` would move, which knows no weights. */
  modulo: number;
  /** The part of `moved` that passes between servers that did not change. */
  betweenUntouched: number;
  /** How many keys the figures were estimated from; null where they are exact. */
  estimatedFrom: number | null;
  /** The largest first. One is `untouched` where neither of its servers changed. */
  flows: (Flow & { untouched: boolean })[];
}

function weightSharesByAddress(pool: Pool): Map<string, number> {
  const weights = new Map<string, number>();
  for (const { address, weight } of pool) tally(weights, address, weight);
  const total = totalWeight(pool);
  for (const [address, weight] of weights) weights.set(address, weight / total);
  return weights;
}

function leastMoved(before: Pool, after: Pool): number {
  const sharesAfter = weightSharesByAddress(after);
  let least = 0;
  for (const [address, share] of weightSharesByAddress(before)) {
    least += Math.max(0, share - (sharesAfter.get(address) ?? 0));
  }
  return least;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/**
 * A key stays where its positions `i` among m servers and `j` among n hold one
 * address. By the Chinese remainder theorem, one hash in every lcm(m, n) has
 * that pair of positions if `i` and `j` agree modulo gcd(m, n), and else none.
 */
function moduloMoved(before: Pool, after: Pool): number {
  const divisor = greatestCommonDivisor(before.length, after.length);
  const slotOf = ({ address }: WeightedServer, position: number): string =>
    `${position % divisor} ${address}`;
  const slotsBefore = new Map<string, number>();
  for (const slot of before.map(slotOf)) tally(slotsBefore, slot, 1);
  let stayingPairs = 0;
  for (const slot of after.map(slotOf)) {
    stayingPairs += slotsBefore.get(slot) ?? 0;
  }
  const leastCommonMultiple = before.length * after.length / divisor;
  return 1 - stayingPairs / leastCommonMultiple;
}

function addressOf(server: string | Server): string {
  return typeof server === "string" ? server : server.address;
}

/** For rings that hash keys differently, whose arcs cannot be compared. */
function estimate(before: AnyRing, after: AnyRing): Difference {
  const keysByPair = new Map<string, number>();
  let moved = 0;
  for (let i = 0; i < SAMPLE_KEYS; i++) {
    const key = ordinaryKey(i);
    const from = addressOf(before.get(key));
    const to = addressOf(after.get(key));
    if (from === to) continue;
    tally(keysByPair, JSON.stringify([from, to]), 1);
    moved++;
  }
  const flows = [...keysByPair].map(([pair, keys]) => {
    const [from, to] = JSON.parse(pair);
    return { from, to, share: keys / SAMPLE_KEYS };
  });
  flows.sort((a, b) => b.share - a.share);
  return { moved: moved / SAMPLE_KEYS, flows };
}

/** As text that can be compared. An address may be listed more than once. */
function settingsByAddress(pool: Pool): Map<string, string> {
  const settings = new Map<string, string>();
  for (const { address, weight, name } of pool) {
    settings.set(address, `${settings.get(address) ?? ""} ${weight} ${name}`);
  }
  return settings;
}

function untouchedAddresses(before: Pool, after: Pool): Set<string> {
  const settingsAfter = settingsByAddress(after);
  const untouched = new Set<string>();
  for (const [address, settings] of settingsByAddress(before)) {
    if (settings === settingsAfter.get(address)) untouched.add(address);
  }
  return untouched;
}

/**
 * What moves between two rings, beside the least that fits their weights and
 * what `hash % n` would move. It is exact where the rings hash keys alike, and
 * is otherwise estimated from 200,000 keys.
 *
 * @example
 * ```ts
 * import { measureMovement, Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const before = new Ring(["a:1", "b:1", "c:1"]);
 * const { moved, modulo } = measureMovement(before, before.with("d:1"));
 * assert.ok(moved < 0.3);
 * assert.equal(modulo, 0.75);
 * ```
 */
export function measureMovement(
  before: Ring<string | Server>,
  after: Ring<string | Server>,
): Movement {
  const poolBefore = layoutOf(before).pool;
  const poolAfter = layoutOf(after).pool;
  const isExact = hashesAlike(before.dialect, after.dialect);
  const difference = isExact ? diff(before, after) : estimate(before, after);
  const untouched = untouchedAddresses(poolBefore, poolAfter);
  const flows = difference.flows.map((flow) => ({
    ...flow,
    untouched: untouched.has(flow.from) && untouched.has(flow.to),
  }));
  return {
    moved: difference.moved,
    least: leastMoved(poolBefore, poolAfter),
    modulo: moduloMoved(poolBefore, poolAfter),
    betweenUntouched: flows
      .filter((flow) => flow.untouched)
      .reduce((sum, flow) => sum + flow.share, 0),
    estimatedFrom: isExact ? null : SAMPLE_KEYS,
    flows,
  };
}
