// Questions on the kinds of pool and key that users have.
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import {
  equalWeights,
  loopbackHost,
  pickFrom,
  poolOf,
  type Random,
} from "../trials/addresses.ts";
import { generatedKeys } from "../trials/generate.ts";
import { ONE_LARGE_WEIGHT, WEIGHT_SCALES } from "../trials/weight_scales.ts";
import { type CountRule, countRuleOf, countsBy } from "./count_rules.ts";
import {
  DEFAULT_PORTS,
  nearCountRules,
  repeatRules,
  withSignedTwin,
} from "./refine.ts";
import { splittingPool, WEIGHT_KINDS } from "./splitting_pools.ts";
import {
  about,
  distinguishes,
  type Question,
  type Setting,
  type Topic,
} from "./question.ts";

const MAX_SPLITTING_POOLS = 6;
/** Under a weak hash, one digest more or less seldom moves any key. */
const MAX_POOLS_CONSIDERED = 40;

export function onWeights(
  { inquiry, change, countRules }: Setting,
): Question[] {
  const { random, nextAddress } = inquiry;
  const rule = countRuleOf(fullRecipe(change));
  const isDistinguishedBy = (question: Question, rival: CountRule): boolean =>
    String(countsBy(rival, question.pool)) !==
      String(countsBy(rule, question.pool)) &&
    distinguishes(question, [change, { ...change, ...rival }]);

  let rivals = nearCountRules(change, countRules);
  const splitting: Question[] = [];
  for (let i = 0; i < MAX_POOLS_CONSIDERED; i++) {
    const rules = [rule, ...rivals];
    const found = splittingPool(inquiry, { rules, kinds: WEIGHT_KINDS });
    if (!found || splitting.length === MAX_SPLITTING_POOLS) break;
    for (const question of about("weights", found.pool, { change, rivals })) {
      const remaining = rivals.filter((rival) =>
        !isDistinguishedBy(question, rival)
      );
      if (remaining.length < rivals.length) splitting.push(question);
      rivals = remaining;
    }
  }

  const ordinary = [4, 9].flatMap((size) => {
    const weights = Array.from({ length: size }, (_, i) => 1 + random(i + 6));
    return about("weights", poolOf(weights, nextAddress), { change });
  });
  return [...ordinary, ...splitting];
}

/** The large weights that the cases did not try, as far as the port's points allow. */
export function onLargeWeights({ inquiry, change }: Setting): Question[] {
  const { trials, nextAddress } = inquiry;
  const cases = trials.weightLimit < Infinity
    ? ONE_LARGE_WEIGHT
    : WEIGHT_SCALES;
  const wasAsked = (id?: string): boolean =>
    trials.all.some((each) =>
      each.id === id && each.reply.status !== "skipped"
    );
  return cases
    .filter(({ id, coveredBy }) => !wasAsked(id) && !wasAsked(coveredBy))
    .filter(({ pool }) => trials.takes(pool))
    .flatMap(({ pool }) => {
      const fresh = poolOf(pool.map(({ weight }) => weight), nextAddress);
      return about("large-weights", fresh, { change });
    });
}

/** With a port it has at most the 21 bytes that libketama can load. */
function hostName(random: Random): string {
  const stem = pickFrom(["mc", "Cache", "db-", "a.b", "EU"], random);
  return `${stem}${random(1000)}.test`;
}

const PORTS_PER_POOL = 15;

export function onAddresses(
  { inquiry: { random }, change }: Setting,
): Question[] {
  const ofKind = (topic: Topic, address: () => string): Question[] =>
    about(topic, poolOf(equalWeights(6), address), { change });
  const port = (): number => pickFrom([11211, 1 + random(65_535)], random);
  const named = (): string => `${hostName(random)}:${port()}`;
  const portless = (): string =>
    pickFrom([hostName, loopbackHost], random)(random);
  const socket = (): string => `/run/mc${random(9999)}.sock`;
  const ipv6 = (): string => `[fd00::${random(9999)}]:${port()}`;
  const accented = (): string => `é${random(1000)}.test:${port()}`;
  const oddKinds = [portless, socket, ipv6];
  // Not every adapter can read such a name, so it is sent only where it tells.
  if (withSignedTwin(fullRecipe(change).pointHash).length > 1) {
    oddKinds.push(accented);
  }

  const onEachPort = [...DEFAULT_PORTS, 1 + random(9), 65_535].map((port) => (
    { address: `${loopbackHost(random)}:${port}`, weight: 1 }
  ));
  return [
    ...ofKind("host-names", named),
    ...about("ports", onEachPort.slice(0, PORTS_PER_POOL), { change }),
    ...about("ports", onEachPort.slice(PORTS_PER_POOL), { change }),
    ...oddKinds.flatMap((address) => ofKind("odd-addresses", address)),
  ];
}

export function onRepeats({ inquiry, change }: Setting): Question[] {
  // One address comes back heavier and one lighter, so no two rules look alike.
  const once = poolOf([1, 5, 2], inquiry.nextAddress);
  const pool = [...once, { ...once[0], weight: 4 }, { ...once[1], weight: 2 }];
  return about("repeats", pool, { change, rivals: repeatRules() });
}

export function onKeys({ inquiry, change }: Setting): Question[] {
  const pool = poolOf(equalWeights(8), inquiry.nextAddress);
  const extraKeys = generatedKeys(inquiry.random(2 ** 31), 600);
  return about("keys", pool, { change, extraKeys });
}
