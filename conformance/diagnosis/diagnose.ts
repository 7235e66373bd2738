import type { Dialect } from "../../src/continuum/dialect.ts";
import { knownVariants } from "../../src/dialects/variants.ts";
import type { ModelledMistake } from "./mistakes.ts";
import { Model } from "./model.ts";
import { combine, type Rules } from "./rules.ts";
import { bySize, type Trial } from "../trials/trials.ts";

const MOST_MISTAKES = 3;

/** Whether the lookup gives every answer, trying the telling keys first. */
function matches(
  lookUp: (key: string) => string,
  { keys, answers, wrong }: Trial,
): boolean {
  return wrong.every((i) => lookUp(keys[i]) === answers[i]) &&
    keys.every((key, i) => lookUp(key) === answers[i]);
}

/** Every way to pick one form from each of `size` mistakes. */
function* combinations(
  mistakes: readonly ModelledMistake[],
  size: number,
): Generator<{ ids: string[]; rules: Rules }> {
  if (size === 0) return yield { ids: [], rules: {} };
  for (const [i, { id, forms }] of mistakes.entries()) {
    for (const rest of combinations(mistakes.slice(i + 1), size - 1)) {
      for (const form of forms) {
        const rules = combine(form, rest.rules);
        if (rules) yield { ids: [id, ...rest.ids], rules };
      }
    }
  }
}

/**
 * The smallest sets of mistakes that give every one of the port's answers.
 * There are several where the evidence cannot tell them apart.
 */
export function explanations(
  model: Model,
  evidence: readonly Trial[],
  { mistakes = model.mistakes, most = MOST_MISTAKES } = {},
): string[][] {
  // The smallest pool rules out most combinations cheaply, and a failure the rest.
  const sorted = evidence.filter(({ pool }) => pool.length > 1).sort(bySize);
  const telling = sorted.filter(({ keys }) => keys.length > 1);
  const order = [
    ...new Set([
      ...telling.slice(0, 1),
      ...telling.filter(({ wrong }) => wrong.length),
      ...sorted,
    ]),
  ];
  for (let size = 1; size <= most; size++) {
    const found = new Map<string, string[]>();
    for (const { ids, rules } of combinations(mistakes, size)) {
      if (found.has(ids.join())) continue;
      const refuter = order.findIndex((trial) => {
        const lookUp = model.lookUp(trial.pool, rules);
        return !lookUp || !matches(lookUp, trial);
      });
      if (refuter < 0) found.set(ids.join(), ids);
      // What refutes one combination tends to refute its neighbours.
      else if (refuter > 1) order.splice(1, 0, ...order.splice(refuter, 1));
    }
    if (found.size) return [...found.values()];
  }
  return [];
}

/** The known dialect that gives the port's answers on every pool that it takes. */
export function matchingDialect(
  evidence: readonly Trial[],
): Dialect | undefined {
  const sorted = evidence.filter(({ pool }) => pool.length > 1).sort(bySize);
  return knownVariants({ hashTags: ["{}"] }).find((dialect) => {
    const model = new Model(dialect);
    let showsDifference = false;
    return sorted.every((trial) => {
      const lookUp = model.lookUp(trial.pool);
      if (!lookUp) return true;
      showsDifference ||= trial.wrong.length > 0;
      return matches(lookUp, trial);
    }) && showsDifference;
  });
}
