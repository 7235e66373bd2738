// Which mistakes, or which known dialect, give the answers that a port gave.
import type { Dialect } from "../../src/continuum/dialect.ts";
import { knownVariants } from "../../src/dialects/variants.ts";
import { isInheritedName } from "../ports/keys.ts";
import { type Combination, combinations } from "./combinations.ts";
import { type Evidence, fitTest, missesOf } from "../trials/evidence.ts";
import { type CataloguedMistake, mistakesIn } from "./catalogue.ts";
import { layoutFor, vary } from "../trials/variant.ts";

const MAX_MISTAKES = 3;

/** The evidence that says something of a port of this dialect. */
export function evidenceOn(
  dialect: Dialect,
  evidence: readonly Evidence[],
): Evidence[] {
  const reference = vary(dialect);
  return evidence.filter(({ pool }) =>
    pool.length > 1 && layoutFor(pool, reference)
  );
}

function withFewestLastResorts(
  found: Combination[],
  mistakes: readonly CataloguedMistake[],
): Combination[] {
  const lastResorts = ({ ids }: Combination): number =>
    mistakes.filter((each) => each.isLastResort && ids.includes(each.id))
      .length;
  const fewest = Math.min(...found.map(lastResorts));
  return found.filter((each) => lastResorts(each) === fewest);
}

/**
 * The smallest sets of mistakes that give every one of the port's answers.
 * There are several where the evidence cannot tell them apart.
 */
export function explanations(
  dialect: Dialect,
  evidence: readonly Evidence[],
  { mistakes = mistakesIn(dialect), most = MAX_MISTAKES } = {},
): Combination[] {
  const fits = fitTest(evidenceOn(dialect, evidence));
  for (let size = 1; size <= most; size++) {
    const found = new Map<string, Combination>();
    for (const combination of combinations(mistakes, size)) {
      const ids = combination.ids.join();
      if (!found.has(ids) && fits(vary(dialect, combination.change))) {
        found.set(ids, combination);
      }
    }
    if (found.size) return withFewestLastResorts([...found.values()], mistakes);
  }
  return [];
}

/**
 * The known dialect that gives the port's answers on every pool that it takes,
 * among which is one that the port `failed`. A cache that misplaces inherited
 * names does not make a port another dialect.
 */
export function matchingDialect(
  evidence: readonly Evidence[],
  failed: readonly Evidence[],
): Dialect | undefined {
  const sorted = evidence.filter(({ pool }) => pool.length > 1)
    .sort((a, b) => a.pool.length - b.pool.length);
  const misplaced = failed.filter(({ keys }) => !keys.every(isInheritedName));
  return knownVariants({ hashTags: ["{}"] }).find((dialect) => {
    const variant = vary(dialect, { excuses: isInheritedName });
    const takes = ({ pool }: Evidence): boolean =>
      layoutFor(pool, variant) !== undefined;
    const agrees = (each: Evidence): boolean =>
      !takes(each) || missesOf(variant, each, 1).length === 0;
    return sorted.every(agrees) && misplaced.some(takes);
  });
}
