import { ordinaryKey } from "./ordinary_key.ts";
import { hashesAlike } from "../continuum/dialect.ts";

import { totalWeight, type WeightedServer } from "../continuum/pool.ts";
import { layoutOf, type Ring } from "../ring.ts";
import { diff, type Difference, type Flow } from "./shares.ts";
import { tally } from "../base/tally.ts";

type Pool = readonly WeightedServer[];

const SAMPLE_KEYS = 200_000;

/** What `ketama diff` reports. Shares are from 0 to 1. */
export interface Movement {
  moved: number;
  /** What would move if every server had exactly its share of the weight. */
  least: number;
  /** What `hash % n` would move, which knows no weights. */
  modulo: number;
  /** The part of `moved` that passes between servers that did not change. */
  betweenUntouched: number;
  /** How many keys the figures were estimated from; null where they are exact. */
  estimatedFrom: number | null;
  flows: (Flow & { untouched: boolean })[];
}

function weightsByAddress(pool: Pool): Map<string, number> {
  const weights = new Map<string, number>();
  for (const { address, weight } of pool) tally(weights, address, weight);
  return weights;
}

function leastMoved(before: Pool, after: Pool): number {
  const [totalBefore, totalAfter] = [before, after].map(totalWeight);
  const weightsAfter = weightsByAddress(after);
  let least = 0;
  for (const [address, weight] of weightsByAddress(before)) {
    const kept = (weightsAfter.get(address) ?? 0) / (totalAfter || 1);
    least += Math.max(0, weight / totalBefore - kept);
  }
  return least;
}

function gcd(a: number, b: number): number {
  return b ? gcd(b, a % b) : a;
}

/**
 * By the Chinese remainder theorem, one hash in every lcm(m, n) is both `i`
 * modulo m and `j` modulo n, provided that `i` and `j` agree modulo the gcd.
 */
function moduloMoved(before: Pool, after: Pool): number {
  const divisor = gcd(before.length, after.length);
  const slot = ({ address }: WeightedServer, i: number): string =>
    `${i % divisor} ${address}`;
  const slots = new Map<string, number>();
  for (const each of before.map(slot)) tally(slots, each, 1);
  const staying = after.map(slot)
    .reduce((sum, each) => sum + (slots.get(each) ?? 0), 0);
  return 1 - staying * divisor / (before.length * after.length);
}

function estimate(before: Ring, after: Ring): Difference {
  const counts = new Map<string, number>();
  let moved = 0;
  for (let i = 0; i < SAMPLE_KEYS; i++) {
    const key = ordinaryKey(i);
    const pair = [before.get(key).address, after.get(key).address];
    if (pair[0] === pair[1]) continue;
    tally(counts, JSON.stringify(pair), 1);
    moved++;
  }
  const flows = [...counts].sort((a, b) => b[1] - a[1]).map(([pair, keys]) => {
    const [from, to] = JSON.parse(pair);
    return { from, to, share: keys / SAMPLE_KEYS };
  });
  return { moved: moved / SAMPLE_KEYS, flows };
}

function untouchedAddresses(before: Pool, after: Pool): Set<string> {
  const [was, is] = [before, after].map((pool) => {
    const settings = new Map<string, string>();
    for (const { address, weight, name } of pool) {
      settings.set(address, `${settings.get(address) ?? ""} ${weight} ${name}`);
    }
    return settings;
  });
  return new Set(
    [...was.keys()].filter((each) => was.get(each) === is.get(each)),
  );
}

export function measureMovement(before: Ring, after: Ring): Movement {
  const isExact = hashesAlike(before.dialect, after.dialect);
  const difference = (isExact ? diff : estimate)(before, after);
  const pools = [layoutOf(before).pool, layoutOf(after).pool] as const;
  const untouched = untouchedAddresses(...pools);
  const flows = difference.flows.map((flow) => ({
    ...flow,
    untouched: untouched.has(flow.from) && untouched.has(flow.to),
  }));
  return {
    moved: difference.moved,
    least: leastMoved(...pools),
    modulo: moduloMoved(...pools),
    betweenUntouched: flows
      .reduce((sum, flow) => sum + (flow.untouched ? flow.share : 0), 0),
    estimatedFrom: isExact ? null : SAMPLE_KEYS,
    flows,
  };
}
