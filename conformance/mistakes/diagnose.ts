// Which mistakes give the answers that a port gave.
import type { Dialect } from "../../src/continuum/dialect.ts";
import { type Evidence, fitTest } from "../trials/evidence.ts";
import { layoutFor, vary } from "../trials/variant.ts";
import { type CataloguedMistake, mistakesIn } from "./catalogue.ts";
import { type Combination, combinations } from "./combinations.ts";

const MAX_MISTAKES = 3;

/** The evidence that says something of a port of this dialect. */
export function evidenceOn<E extends Evidence>(
  dialect: Dialect,
  evidence: readonly E[],
): E[] {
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
