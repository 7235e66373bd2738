// Puts a port through its trials. In order:
//
// 1. cases.ts lists the pools, and aim.ts chooses each one's keys.
// 2. Light pools go first, and weight_limit.ts finds how heavy the rest may be.
// 3. properties.ts adds generated pools.
// 4. overflow.ts finds whether large weights are why the port fails.
//
// trials.ts keeps every answer, and evidence.ts compares them with a supposed rule.
import { totalWeight } from "../../src/continuum/pool.ts";
import type { Case } from "./case.ts";
import { edgeCases, fixedCases, selectCase, smallestFirst } from "./cases.ts";
import { findOverflow } from "./overflow.ts";
import { checkProperties, type PropertyResult } from "./properties.ts";
import { LIGHT_TOTAL, type Trials } from "./trials.ts";
import { findWeightLimit } from "./weight_limit.ts";

/** Which pools a run tries. */
export interface Plan {
  readonly seed: number;
  readonly runs: number;
  /** The one case that was chosen, if any. */
  readonly case?: string;
}

function isLight({ pool }: Case): boolean {
  return totalWeight(pool) <= LIGHT_TOTAL;
}

async function runEveryCase(trials: Trials): Promise<void> {
  const runAll = (cases: Case[]): Promise<void> =>
    trials.each(cases, (each) => trials.run(each));
  const fixed = fixedCases(trials);
  const cases = fixed.filter(({ coveredBy }) => !coveredBy);
  const light = cases.filter(isLight);
  // One goes alone, in case the command builds the port on its first run.
  // The search for edges has the meantime.
  const [, edges] = await Promise.all([
    runAll(light.slice(0, 1)),
    Promise.resolve(trials).then(edgeCases),
  ]);
  await runAll(smallestFirst([...light.slice(1), ...edges]));
  if (trials.hasGivenUp) return;
  trials.weightLimit = await findWeightLimit(trials);
  await runAll(cases.filter((each) => !isLight(each)));
  const answered = new Set(trials.answered.map(({ id }) => id));
  await runAll(
    fixed.filter(({ coveredBy, pool }) =>
      coveredBy && !answered.has(coveredBy) && trials.takes(pool)
    ),
  );
}

async function runOneCase(trials: Trials, id: string): Promise<void> {
  const chosen = selectCase(trials, id);
  const { wrong } = await trials.run(chosen);
  // The search for an overflow needs to know which weights are safe to give.
  if (wrong.length > 0 && !isLight(chosen)) {
    trials.weightLimit = await findWeightLimit(trials);
  }
}

export async function runTrials(
  trials: Trials,
  plan: Plan,
): Promise<PropertyResult[]> {
  if (plan.case === undefined) await runEveryCase(trials);
  else await runOneCase(trials, plan.case);
  const properties = await checkProperties(trials, plan);
  trials.overflowsPast = await findOverflow(trials);
  return properties;
}
