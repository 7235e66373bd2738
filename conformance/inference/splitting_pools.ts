// Finds weights on which rules for counting digests part ways.
import type { Pool } from "../ports/port.ts";
import {
  equalWeights,
  numberedPool,
  poolOf,
  type Random,
} from "../trials/addresses.ts";
import { type CountRule, countsBy } from "./count_rules.ts";
import type { Inquiry } from "./inquiry.ts";

/** Makes weights, perhaps to suit a rule. */
export type WeightKind = (random: Random, rule: CountRule) => number[];

function upTo(largest: number): WeightKind {
  return (random) =>
    Array.from({ length: 3 + random(10) }, () => 1 + random(largest));
}

/** Each share comes to a whole or a half, where a rounding error shows. */
const onTheEdge: WeightKind = (random, { digests, digestsPer }) => {
  const servers = 3 + random(22);
  const halves = 2 * digests * (digestsPer === "pool" ? 1 : servers);
  const cuts = new Set([0, halves]);
  while (cuts.size <= Math.min(servers, halves)) cuts.add(random(halves));
  const sorted = [...cuts].sort((a, b) => a - b);
  return sorted.slice(1).map((cut, i) => cut - sorted[i]);
};

/** So near the edge that only double precision sees the difference. */
const justOffTheEdge: WeightKind = (random, rule) => {
  const weights = onTheEdge(random, rule);
  // A 32-bit total is within every port's reach.
  const scale = Math.floor(2 ** 30 / weights.reduce((a, b) => a + b));
  return weights.map((weight) => weight * scale + random(3) - 1);
};

/** Some shares come to nothing, which shows the least that a server gets. */
const starving: WeightKind = (random, { digests }) => {
  const large = (): number => 20 * digests + random(20 * digests);
  return [1, large(), 1, large(), 2, large()];
};

const equal: WeightKind = (random) => equalWeights(3 + random(98));

export const WEIGHT_KINDS: readonly WeightKind[] = [
  upTo(4),
  upTo(30),
  onTheEdge,
  justOffTheEdge,
  starving,
  equal,
];

/** How many times counts are worked out, in looking for one pool. */
const EFFORT = 3000;
const ENOUGH_GROUPS = 6;
const MAX_DIGESTS = 100_000;

export interface SplittingPool {
  readonly pool: Pool;
  readonly kind: WeightKind;
}

/**
 * A pool that splits the rules into as many groups as can be found, by their
 * counts; `undefined` if none splits them.
 */
export function splittingPool(
  { random, nextAddress, trials }: Inquiry,
  { rules, kinds }: { rules: CountRule[]; kinds: readonly WeightKind[] },
): SplittingPool | undefined {
  let best: SplittingPool | undefined;
  let mostGroups = 1;
  const enough = Math.min(rules.length, ENOUGH_GROUPS);
  const tries = kinds.length > 0 ? EFFORT / rules.length : 0;
  for (let i = 0; i < tries && mostGroups < enough; i++) {
    const kind = kinds[i % kinds.length];
    const weights = kind(random, rules[0]);
    const pool = numberedPool(weights);
    if (!trials.takes(pool)) continue;
    const counts = rules.map((rule) => countsBy(rule, pool));
    const isTooLarge = counts.some((each) =>
      each.reduce((a, b) => a + b) > MAX_DIGESTS
    );
    const groups = new Set(counts.map(String)).size;
    if (isTooLarge || groups <= mostGroups) continue;
    mostGroups = groups;
    best = { pool: poolOf(weights, nextAddress), kind };
  }
  return best;
}
