// Runs the stages of inference in turn. investigate.ts says what each does.
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import { isAnswered } from "../trials/trials.ts";
import { fitTest } from "../trials/evidence.ts";
import { type Change, fromRecipe } from "../trials/variant.ts";
import { weightLimitFor } from "../trials/weight_limit.ts";
import { type Answered, challenge } from "./challenge.ts";
import type { CountRule } from "./count_rules.ts";
import { findCountRules } from "./count_search.ts";
import type { Inquiry } from "./inquiry.ts";
import { findShapes, type SearchHints } from "./point_search.ts";
import { type Fit, refine } from "./refine.ts";
import { takeSurvey } from "./survey.ts";

/** How far inference got. */
export type Inference =
  | { readonly reached: "nothing" }
  | { readonly reached: "key"; readonly change: Recipe }
  | {
    readonly reached: "points";
    readonly change: Recipe;
    /** The fewest and the most digests that each of seven equal servers can have. */
    readonly digests: [least: number, most: number];
  }
  | WholeRule;

export interface WholeRule extends Fit {
  readonly reached: "rule";
  /** The last questions that it was put to. */
  readonly challenge: Answered[];
  /** Whether it gave their answers with no change, and every earlier one too. */
  readonly predictsAll: boolean;
}

const MAX_CHALLENGES = 4;
const MAX_SHAPES = 4;
/** Enough for the pool with shared points, where addresses play no part. */
const MAX_POINTS_IN_A_PROOF = 400_000;

/** Refines a draft and challenges it, until it predicts a whole challenge. */
export async function confirm(
  inquiry: Inquiry,
  draft: Change,
  countRules: readonly CountRule[] = [],
): Promise<WholeRule> {
  const refined = (change: Change): Fit =>
    refine(change, { evidence: inquiry.trials.evidence, countRules });
  await inquiry.progress("its edges and ties");
  let fit = refined(draft);
  // Its answers have now shown how its points grow with its weights.
  if (fit.missed === 0) {
    const { dialect } = fromRecipe(fit.change);
    inquiry.trials.weightLimit = weightLimitFor(dialect, MAX_POINTS_IN_A_PROOF);
  }
  for (let round = 1;; round++) {
    const answered = await challenge({
      inquiry,
      change: fit.change,
      countRules,
    });
    const fresh = answered.map(({ probe }) => probe).filter(isAnswered);
    const predictsAll = fit.missed === 0 &&
      fitTest(fresh)(fromRecipe(fit.change));
    if (!predictsAll) fit = refined(fit.change);
    if (predictsAll || fit.missed > 0 || round === MAX_CHALLENGES) {
      return { reached: "rule", ...fit, challenge: answered, predictsAll };
    }
  }
}

function isBetter(rule: WholeRule, than: Inference): boolean {
  return than.reached !== "rule" || rule.missed < than.missed;
}

export async function infer(
  inquiry: Inquiry,
  hints: SearchHints,
): Promise<Inference> {
  const survey = await takeSurvey(inquiry);
  if (!survey) return { reached: "nothing" };
  let best: Inference = { reached: "key", change: survey.keySteps };
  let shapes = 0;
  for await (const shape of findShapes(inquiry, { survey, hints })) {
    const countRules = await findCountRules(inquiry, shape);
    if (countRules.length > 0) {
      const draft = { ...shape.recipe, ...countRules[0] };
      const rule = await confirm(inquiry, draft, countRules);
      if (rule.predictsAll) return rule;
      if (isBetter(rule, best)) best = rule;
    } else if (shapes === 0) {
      const { least, most } = shape.bounds;
      const digests: [number, number] = [Math.max(...least), Math.min(...most)];
      best = { reached: "points", change: shape.recipe, digests };
    }
    if (++shapes === MAX_SHAPES) break;
  }
  return best;
}
