// The last stage: new pools and keys, aimed at the supposed ring, on which any
// step that is wrong would show. A recipe is reported only if it foretells them.
import { inParallel } from "../../../src/base/in_parallel.ts";
import {
  allPoints,
  type Layout,
  ownerAt,
} from "../../../src/continuum/continuum.ts";
import { hashSpace } from "../../../src/continuum/dialect.ts";
import { fullRecipe } from "../../../src/dialects/recipe/fields.ts";
import type { Pool } from "../../ports/port.ts";
import {
  equalWeights,
  loopbackHost,
  pickFrom,
  poolOf,
  type Random,
} from "../../trials/addresses.ts";
import {
  aimKeys,
  keysAtSharedPoints,
  keysOnPoints,
  labelKeys,
} from "../../trials/aim.ts";
import {
  pointsFollow,
  poolWithHits,
  poolWithTies,
} from "../../trials/coincidences.ts";
import { generatedKeys } from "../../trials/generate.ts";
import { keyBank } from "../../trials/key_bank.ts";
import { isAnswered, type Probe } from "../../trials/trials.ts";
import {
  type Change,
  fromRecipe,
  layoutFor,
  lookupFor,
  withoutQuirks,
} from "../variant.ts";
import { countRuleOf, countsBy } from "./count_rules.ts";
import type { Inquiry } from "./inquiry.ts";
import {
  DEFAULT_PORTS,
  nearCountRules,
  repeatRules,
  STRICT_TWINS,
  withSignedTwin,
} from "./refine.ts";
import { spread } from "./spread.ts";
import { tellingPool, WEIGHT_KINDS } from "./telling_pools.ts";

export type Topic =
  | "weights"
  | "host-names"
  | "ports"
  | "odd-addresses"
  | "repeats"
  | "keys"
  | "ends"
  | "exact-hits"
  | "ties";

interface Question {
  readonly topic: Topic;
  readonly pool: Pool;
  readonly keys: readonly string[];
}

export interface Answered {
  readonly topic: Topic;
  readonly probe: Probe;
}

interface Setting {
  readonly inquiry: Inquiry;
  readonly change: Change;
}

const MOST_LABELS_A_SERVER = 1000;

/** The labels of a pool's digests and of the next two, which may hit its points. */
function labelsOf(pool: Pool, change: Change, last: number): string[] {
  const counts = countsBy(fullRecipe(change), pool);
  return labelKeys(pool, change, (server) => {
    const digests = [...Array(counts[server] + 2).keys()];
    return [0, ...digests.slice(-last)];
  });
}

/** A question with a key in every arc, and in each that a rival disputes. */
function about(
  topic: Topic,
  pool: Pool,
  { change, rivals = [], extraKeys = [] }: {
    change: Change;
    rivals?: readonly Change[];
    extraKeys?: readonly string[];
  },
): Question[] {
  const layoutWith = (rival: Change): Layout | undefined =>
    layoutFor(pool, fromRecipe({ ...change, ...rival }));
  const layout = layoutWith({});
  if (!layout) return [];
  const { keys } = aimKeys(layout, {
    recipe: change,
    rivals: rivals.flatMap((rival) => layoutWith(rival) ?? []),
    extraKeys: [...extraKeys, ...labelsOf(pool, change, 12)],
  });
  return [{ topic, pool, keys }];
}

const MOST_TELLING_POOLS = 5;

function onWeights({ inquiry, change }: Setting): Question[] {
  const { random, nextAddress } = inquiry;
  const rule = countRuleOf(fullRecipe(change));
  const rivals = nearCountRules(change);
  const pools = [4, 9].map((size) =>
    poolOf(
      Array.from({ length: size }, (_, i) => 1 + random(i + 6)),
      nextAddress,
    )
  );
  const isUntold = (rival: typeof rule): boolean =>
    pools.every((pool) =>
      String(countsBy(rival, pool)) === String(countsBy(rule, pool))
    );
  for (let i = 0; i < MOST_TELLING_POOLS; i++) {
    const rules = [rule, ...rivals.filter(isUntold)];
    const telling = tellingPool(inquiry, { rules, kinds: WEIGHT_KINDS });
    if (!telling) break;
    pools.push(telling.pool);
  }
  return pools.flatMap((pool) => about("weights", pool, { change, rivals }));
}

/** With a port it has at most the 21 bytes that libketama can load. */
function hostName(random: Random): string {
  const stem = pickFrom(["mc", "Cache", "db-", "a.b", "EU"], random);
  return `${stem}${random(1000)}.test`;
}

const PORTS_A_POOL = 15;

function onAddresses({ inquiry: { random }, change }: Setting): Question[] {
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
    ...about("ports", onEachPort.slice(0, PORTS_A_POOL), { change }),
    ...about("ports", onEachPort.slice(PORTS_A_POOL), { change }),
    ...oddKinds.flatMap((address) => ofKind("odd-addresses", address)),
  ];
}

function onRepeats({ inquiry, change }: Setting): Question[] {
  // One address comes back heavier and one lighter, so no two rules look alike.
  const once = poolOf([1, 5, 2], inquiry.nextAddress);
  const pool = [...once, { ...once[0], weight: 4 }, { ...once[1], weight: 2 }];
  return about("repeats", pool, { change, rivals: repeatRules() });
}

function onKeys({ inquiry, change }: Setting): Question[] {
  const pool = poolOf(equalWeights(8), inquiry.nextAddress);
  const extraKeys = generatedKeys(inquiry.random(2 ** 31), 600);
  return about("keys", pool, { change, extraKeys });
}

/** Whether keys lie past both ends, and the two ends have different servers. */
function showsItsEnds({ continuum, dialect }: Layout): boolean {
  const points = allPoints(continuum);
  const bank = keyBank(dialect);
  return ownerAt(continuum, 0) !== ownerAt(continuum, points.length - 1) &&
    bank.within(1, points[0]).length > 0 &&
    bank.within(points.at(-1)! + 1, hashSpace(dialect)).length > 0;
}

const MOST_POOLS_FOR_ENDS = 50;

function onEnds({ inquiry, change }: Setting): Question[] {
  const variant = fromRecipe(change);
  for (let i = 0; i < MOST_POOLS_FOR_ENDS; i++) {
    // Where points follow the position, only another size gives other ends.
    const pool = poolOf(equalWeights(2 + i % 7), inquiry.nextAddress);
    const layout = layoutFor(pool, variant);
    if (layout && showsItsEnds(layout)) return about("ends", pool, { change });
  }
  return [];
}

const POINTS_FOR_A_DOZEN_TIES = 350_000;
const MOST_CROWDED_SERVERS = 4096;

/** Where addresses play no part, only a very large pool has coincidences. */
function crowdedPool({ inquiry, change }: Setting): Pool {
  const recipe = fullRecipe(change);
  const [digests] = countsBy(recipe, poolOf([1], inquiry.nextAddress));
  const servers = POINTS_FOR_A_DOZEN_TIES / (digests * recipe.pointsPerDigest);
  const size = Math.min(Math.ceil(servers) + 1, MOST_CROWDED_SERVERS);
  return poolOf(equalWeights(size), inquiry.nextAddress);
}

/** The labels that hash onto a point, where labels and keys are hashed alike. */
function labelsOnPoints(layout: Layout, change: Change): string[] {
  const points = new Set(allPoints(layout.continuum));
  return labelsOf(layout.pool, change, MOST_LABELS_A_SERVER)
    .filter((label) => points.has(layout.dialect.hash(label) >>> 0));
}

/** The question, if some key of it tells two rules apart. Else it would prove nothing. */
function ifTelling(question: Question, rules: [Change, Change]): Question[] {
  const [one, other] = rules.map((rule) =>
    lookupFor(question.pool, fromRecipe(rule))
  );
  return question.keys.some((key) => one?.(key) !== other?.(key))
    ? [question]
    : [];
}

const MOST_HITS = 4000;

function onExactHits(setting: Setting): Question[] {
  const { inquiry: { nextAddress }, change } = setting;
  const variant = fromRecipe(change);
  const sweep = { size: 8, nextAddress };
  const pool = pointsFollow(variant.dialect, sweep) === "position"
    ? crowdedPool(setting)
    : poolWithHits(variant.dialect, sweep) ?? poolOf([1, 1, 1], nextAddress);
  const layout = layoutFor(pool, variant);
  if (!layout) return [];
  const labels = spread(labelsOnPoints(layout, change), MOST_HITS);
  const keys = [...keysOnPoints(layout), ...labels];
  const question: Question = { topic: "exact-hits", pool, keys };
  const search = STRICT_TWINS[fullRecipe(change).search];
  return search === "nearest"
    ? [question]
    : ifTelling(question, [change, { ...change, search }]);
}

function aboutTies(pool: Pool, change: Change): Question[] {
  const layout = layoutFor(pool, fromRecipe(change));
  if (!layout) return [];
  const points = allPoints(layout.continuum);
  const shared = new Set(
    points.filter((point, at) => point === points[at - 1]),
  );
  const labels = labelsOf(pool, change, MOST_LABELS_A_SERVER)
    .filter((label) => shared.has(layout.dialect.hash(label) >>> 0));
  const keys = spread([...keysAtSharedPoints(layout), ...labels], MOST_HITS);
  const steps = withoutQuirks(change);
  return ifTelling({ topic: "ties", pool, keys }, [
    { ...steps, sharedPoint: "first-listed" },
    { ...steps, sharedPoint: "last-listed" },
  ]);
}

const MOST_POINTS_FOR_TIES = 200_000;

function onTies(setting: Setting): Question[] {
  const { inquiry: { nextAddress }, change } = setting;
  const { dialect } = fromRecipe(change);
  const pointsIn = (size: number): number =>
    size * dialect.place(poolOf(equalWeights(size), nextAddress))[0].count;
  const size = [64, 32, 16].find((size) =>
    pointsIn(size) <= MOST_POINTS_FOR_TIES
  );
  const sweep = { size: size ?? 8, nextAddress };
  const pool = pointsFollow(dialect, sweep) === "position"
    ? crowdedPool(setting)
    : poolWithTies(dialect, sweep);
  return pool ? aboutTies(pool, change) : [];
}

const SMALL_POOL = 4;
const MOST_SMALL_POOLS = 12;

/** The same pairs of servers a few at a time, for a port that takes no large pool. */
function tiesInSmallPools({ pool }: Probe, change: Change): Question[] {
  return Array.from(
    { length: MOST_SMALL_POOLS },
    (_, i) => pool.slice(i * SMALL_POOL, (i + 1) * SMALL_POOL),
  ).flatMap((part) => aboutTies(part, change));
}

const TOPIC_MAKERS = [
  onKeys,
  onEnds,
  onWeights,
  onAddresses,
  onRepeats,
  onExactHits,
  onTies,
];

async function put(
  inquiry: Inquiry,
  questions: Question[],
): Promise<Answered[]> {
  const answered: Answered[] = [];
  await inParallel(questions.entries(), async ([at, { topic, pool, keys }]) => {
    answered[at] = { topic, probe: await inquiry.ask(topic, pool, keys) };
  }, inquiry.trials.jobs);
  return answered;
}

/** Puts new questions on every topic to the port, aimed at this change's ring. */
export async function challenge(
  inquiry: Inquiry,
  change: Change,
): Promise<Answered[]> {
  const questions: Question[] = [];
  for (const on of TOPIC_MAKERS) {
    await inquiry.progress("new pools to try it on");
    questions.push(...on({ inquiry, change }));
  }
  const answered = await put(inquiry, questions);
  const ties = answered.find(({ topic }) => topic === "ties")?.probe;
  if (!ties || isAnswered(ties)) return answered;
  return [...answered, ...await put(inquiry, tiesInSmallPools(ties, change))];
}
