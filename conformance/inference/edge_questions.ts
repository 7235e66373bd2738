// Questions on what few keys meet: the ends, exact hits and shared points.
import {
  allPoints,
  type Layout,
  ownerAt,
} from "../../src/continuum/continuum.ts";
import { hashSpace } from "../../src/continuum/dialect.ts";
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import type { Pool } from "../ports/port.ts";
import { equalWeights, poolOf } from "../trials/addresses.ts";
import { keysAtSharedPoints, keysOnPoints } from "../trials/aim.ts";
import {
  pointsFollow,
  poolWithHits,
  poolWithTies,
} from "../trials/coincidences.ts";
import { keyBank } from "../trials/key_bank.ts";
import type { Probe } from "../trials/trials.ts";
import {
  type Change,
  fromRecipe,
  layoutFor,
  withoutQuirks,
} from "../trials/variant.ts";
import { countsBy } from "./count_rules.ts";
import { STRICT_TWINS } from "./refine.ts";
import { spread } from "./spread.ts";
import {
  about,
  distinguishes,
  labelsOf,
  type Question,
  type Setting,
} from "./question.ts";

const MAX_LABELS_PER_SERVER = 1000;

/** A question that cannot tell the rules apart would prove nothing. */
function ifDistinguishing(
  question: Question,
  rules: [Change, Change],
): Question[] {
  return distinguishes(question, rules) ? [question] : [];
}

/** Whether keys lie past both ends, and the two ends have different servers. */
function showsItsEnds({ continuum, dialect }: Layout): boolean {
  const points = allPoints(continuum);
  const bank = keyBank(dialect);
  return ownerAt(continuum, 0) !== ownerAt(continuum, points.length - 1) &&
    bank.within(1, points[0]).length > 0 &&
    bank.within(points.at(-1)! + 1, hashSpace(dialect)).length > 0;
}

const MAX_POOLS_FOR_ENDS = 50;

export function onEnds({ inquiry, change }: Setting): Question[] {
  const variant = fromRecipe(change);
  for (let i = 0; i < MAX_POOLS_FOR_ENDS; i++) {
    // Where points follow the position, only another size gives other ends.
    const pool = poolOf(equalWeights(2 + i % 7), inquiry.nextAddress);
    const layout = layoutFor(pool, variant);
    if (layout && showsItsEnds(layout)) return about("ends", pool, { change });
  }
  return [];
}

const POINTS_FOR_A_DOZEN_TIES = 350_000;
const MAX_CROWDED_SERVERS = 4096;

/** Where addresses play no part, only a very large pool has coincidences. */
function crowdedPool({ inquiry, change }: Setting): Pool {
  const recipe = fullRecipe(change);
  const [digests] = countsBy(recipe, poolOf([1], inquiry.nextAddress));
  const servers = POINTS_FOR_A_DOZEN_TIES / (digests * recipe.pointsPerDigest);
  const size = Math.min(Math.ceil(servers) + 1, MAX_CROWDED_SERVERS);
  return poolOf(equalWeights(size), inquiry.nextAddress);
}

/** A sweep hashes about a million labels, and ports often make their points alike. */
const sweptPools = new Map<string, Pool | undefined>();
const MAX_SWEPT_POOLS = 256;

/** The pool that a sweep finds among addresses that the port has not seen. */
function sweptPool(
  find: typeof poolWithTies,
  { inquiry, change }: Setting,
  size: number,
): Pool | undefined {
  const sweep = { size, nextAddress: inquiry.nextSeries() };
  const variant = fromRecipe({
    ...withoutQuirks(change),
    sharedPoint: undefined,
  });
  const { dialect, hashId } = variant;
  const start = poolOf(equalWeights(size), sweep.nextAddress);
  // No two series start alike, so the first address also tells the kind of sweep.
  const id = [
    variant.continuumId(start),
    hashId,
    dialect.search?.point,
    start[0].address,
  ].join();
  if (!sweptPools.has(id)) {
    if (sweptPools.size >= MAX_SWEPT_POOLS) sweptPools.clear();
    sweptPools.set(id, find(dialect, sweep));
  }
  return sweptPools.get(id);
}

/** The labels that hash onto a point, where labels and keys are hashed alike. */
function labelsOnPoints(layout: Layout, change: Change): string[] {
  const points = new Set(allPoints(layout.continuum));
  return labelsOf(layout.pool, change, MAX_LABELS_PER_SERVER)
    .filter((label) => points.has(layout.dialect.hash(label) >>> 0));
}

const MAX_HITS = 4000;

export function onExactHits(setting: Setting): Question[] {
  const { inquiry: { nextAddress }, change } = setting;
  const variant = fromRecipe(change);
  const sweep = { size: 8, nextAddress };
  const pool = pointsFollow(variant.dialect, sweep) === "position"
    ? crowdedPool(setting)
    : sweptPool(poolWithHits, setting, sweep.size) ??
      poolOf([1, 1, 1], nextAddress);
  const layout = layoutFor(pool, variant);
  if (!layout) return [];
  const labels = spread(labelsOnPoints(layout, change), MAX_HITS);
  const keys = [...keysOnPoints(layout), ...labels];
  const question: Question = { topic: "exact-hits", pool, keys };
  const search = STRICT_TWINS[fullRecipe(change).search];
  return search === "nearest"
    ? [question]
    : ifDistinguishing(question, [change, { ...change, search }]);
}

function aboutTies(pool: Pool, change: Change): Question[] {
  const layout = layoutFor(pool, fromRecipe(change));
  if (!layout) return [];
  const points = allPoints(layout.continuum);
  const shared = new Set(
    points.filter((point, at) => point === points[at - 1]),
  );
  const labels = labelsOf(pool, change, MAX_LABELS_PER_SERVER)
    .filter((label) => shared.has(layout.dialect.hash(label) >>> 0));
  const keys = spread([...keysAtSharedPoints(layout), ...labels], MAX_HITS);
  const steps = withoutQuirks(change);
  return ifDistinguishing({ topic: "ties", pool, keys }, [
    { ...steps, sharedPoint: "first-listed" },
    { ...steps, sharedPoint: "last-listed" },
  ]);
}

const MAX_POINTS_FOR_TIES = 200_000;

export function onTies(setting: Setting): Question[] {
  const { inquiry: { nextAddress }, change } = setting;
  const { dialect } = fromRecipe(change);
  const pointsIn = (size: number): number =>
    size * dialect.place(poolOf(equalWeights(size), nextAddress))[0].count;
  const size = [64, 32, 16].find((size) =>
    pointsIn(size) <= MAX_POINTS_FOR_TIES
  );
  const sweep = { size: size ?? 8, nextAddress };
  const pool = pointsFollow(dialect, sweep) === "position"
    ? crowdedPool(setting)
    : sweptPool(poolWithTies, setting, sweep.size);
  return pool ? aboutTies(pool, change) : [];
}

const SMALL_POOL = 4;
const MAX_SMALL_POOLS = 12;

/** The same pairs of servers a few at a time, for a port that takes no large pool. */
export function tiesInSmallPools({ pool }: Probe, change: Change): Question[] {
  return Array.from(
    { length: MAX_SMALL_POOLS },
    (_, i) => pool.slice(i * SMALL_POOL, (i + 1) * SMALL_POOL),
  ).flatMap((part) => aboutTies(part, change));
}
