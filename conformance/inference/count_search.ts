// The third stage: how weights become numbers of digests. Each pool is chosen to
// tell apart the rules that still fit.
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import { followRecipe } from "../../src/dialects/custom.ts";
import type { Pool } from "../ports/port.ts";
import { poolOf } from "../trials/addresses.ts";
import { SAMPLE_KEYS } from "../trials/aim.ts";
import { keyBank } from "../trials/key_bank.ts";
import { isAnswered } from "../trials/trials.ts";
import {
  boundCounts,
  type CountBounds,
  type PossiblePoints,
  possiblePoints,
} from "./count_bounds.ts";
import {
  type Candidate,
  type CountRule,
  countsBy,
  firstCandidates,
  narrowCandidates,
  rulesOf,
} from "./count_rules.ts";
import type { Inquiry } from "./inquiry.ts";
import type { Shape } from "./point_search.ts";
import { spread } from "./spread.ts";
import { sortAnswers } from "./survey.ts";
import { splittingPool, WEIGHT_KINDS } from "./splitting_pools.ts";

const FIRST_WEIGHTS = [1, 2, 3, 5, 8, 17];
const MAX_POOLS = 24;
/** A weak hash can hide the difference between two counts on every pool. */
const MAX_FRUITLESS_POOLS = 6;
const MAX_RULES_COMPARED = 40;
const MAX_POINTS_AIMED_AT = 6000;

/** For each server, the digests that are in doubt. */
interface Doubt {
  readonly from: readonly number[];
  readonly to: readonly number[];
}

function keysAtDoubtfulPoints(
  { points, owners, digests }: PossiblePoints,
  { shape, doubt }: { shape: Shape; doubt: Doubt },
): string[] {
  const bank = keyBank(followRecipe(shape.recipe));
  const doubtful = [...points].filter((_, rank) =>
    digests[rank] >= doubt.from[owners[rank]]
  );
  return spread(doubtful, MAX_POINTS_AIMED_AT)
    .flatMap((point) => bank.around(point));
}

/** `"unanswered"` says nothing, but `undefined` refutes every rule. */
async function measure(
  inquiry: Inquiry,
  { shape, pool, doubt }: { shape: Shape; pool: Pool; doubt: Doubt },
): Promise<CountBounds | "unanswered" | undefined> {
  const recipe = fullRecipe(shape.recipe);
  const possible = possiblePoints(pool, { recipe, counts: doubt.to });
  if (!possible) return "unanswered";
  const aimed = keysAtDoubtfulPoints(possible, { shape, doubt });
  const keys = [...new Set([...SAMPLE_KEYS, ...aimed])];
  const probe = await inquiry.ask("weights", pool, keys);
  if (!isAnswered(probe)) return "unanswered";
  const answers = sortAnswers(probe, recipe);
  return boundCounts(answers, { possible, search: recipe.search });
}

function doubtAmong(rules: readonly CountRule[], pool: Pool): Doubt {
  const from = pool.map(() => Infinity);
  const to = pool.map(() => 0);
  for (const rule of rules) {
    countsBy(rule, pool).forEach((count, server) => {
      from[server] = Math.min(from[server], count - 1);
      to[server] = Math.max(to[server], count + 1);
    });
  }
  return { from, to };
}

/** Asks about one pool after another, for as long as some pool splits the rules. */
async function tellApart(
  inquiry: Inquiry,
  { shape, among }: { shape: Shape; among: Candidate[] },
): Promise<CountRule[]> {
  let candidates = among;
  let kinds = WEIGHT_KINDS;
  let fruitless = 0;
  for (let i = 0; i < MAX_POOLS && fruitless < MAX_FRUITLESS_POOLS; i++) {
    const rules = rulesOf(candidates);
    if (rules.length < 2) break;
    const compared = spread(rules, MAX_RULES_COMPARED);
    const splitting = splittingPool(inquiry, { rules: compared, kinds });
    if (!splitting) break;
    const { pool, kind } = splitting;
    const doubt = doubtAmong(rules, pool);
    const bounds = await measure(inquiry, { shape, pool, doubt });
    if (!bounds) return [];
    if (bounds === "unanswered") {
      kinds = kinds.filter((each) => each !== kind);
      continue;
    }
    const left = narrowCandidates(candidates, bounds);
    fruitless = left.length === candidates.length ? fruitless + 1 : 0;
    candidates = left;
  }
  return rulesOf(candidates);
}

/** The rules that fit, the simplest first; none where no recipe can count so. */
export async function findCountRules(
  inquiry: Inquiry,
  shape: Shape,
): Promise<CountRule[]> {
  await inquiry.progress("how it counts digests");
  const measured = [shape.bounds];
  const pool = poolOf(FIRST_WEIGHTS, inquiry.nextAddress);
  const atWeightOne = Math.min(...shape.bounds.most);
  const doubt = {
    from: pool.map(() => 0),
    to: pool.map(({ weight }) => (atWeightOne + 1) * (weight + 1)),
  };
  const first = await measure(inquiry, { shape, pool, doubt });
  if (!first) return [];
  if (first !== "unanswered") measured.push(first);

  return await tellApart(inquiry, { shape, among: firstCandidates(measured) });
}
