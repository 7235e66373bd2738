// Works out why a port differs from its reference: its rule, and its mistakes.
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { checkRecipe } from "../../src/dialects/recipe/fields.ts";
import { recipeOf } from "../../src/dialects/recipe/follow.ts";
import { isFault, type Trials } from "../trials/trials.ts";
import { conclude, type Conclusion } from "./conclude.ts";
import { describeSteps } from "./describe_steps.ts";
import { explanations, matchingDialect } from "../mistakes/diagnose.ts";
import { fitTest } from "../trials/evidence.ts";
import { confirm, infer, type Inference } from "./infer.ts";
import { beginInquiry, type InquiryOptions } from "./inquiry.ts";
import { mistakesIn } from "../mistakes/catalogue.ts";
import {
  mistakesOfRule,
  possibleMistakes,
} from "../mistakes/named_mistakes.ts";
import { type Change, fromRecipe } from "../trials/variant.ts";

export interface Diagnosis {
  /** The sets of mistakes that give every answer. */
  readonly found: string[][];
  /** Such a set among the allowed mistakes. */
  readonly allowed?: string[];
  /** The known dialect that gives every answer. */
  readonly dialect?: Dialect;
  readonly conclusion: Conclusion;
}

interface Options extends InquiryOptions {
  readonly allow: readonly string[];
  readonly isOneCase: boolean;
}

const MAX_MISTAKES_IN_A_GUESS = 2;
const MAX_ALLOWED_MISTAKES = 6;

function unknown(detail: string): Conclusion {
  return { steps: {}, detail };
}

const ONE_CASE = unknown("One case is too little to work out a rule.");
const TOO_FEW_ANSWERS = unknown("The port gave too few answers.");

/** The reference's recipe, which a port that conforms has predicted all along. */
function concludeConforming(trials: Trials): Conclusion {
  const { dialect, evidence } = trials;
  const hasChoice = evidence.some(({ pool }) => pool.length > 1);
  if (!hasChoice || trials.all.some(isFault)) return TOO_FEW_ANSWERS;
  const recipe = recipeOf(dialect);
  // Other dialects may read an unusual address or key in their own way.
  const isItsRecipe = dialect === LIBKETAMA || dialect.name === "custom";
  if (!recipe || !(isItsRecipe || fitTest(evidence)(fromRecipe(recipe)))) {
    return unknown(
      `The ${dialect.name} dialect is more than a recipe can say.`,
    );
  }
  return {
    recipe: checkRecipe(recipe),
    steps: describeSteps(recipe),
    detail: "It is the reference's, and gave every answer.",
  };
}

/** Most ports are a mistake or two from the reference, or are a known dialect. */
function guess(trials: Trials): { isExplained: boolean; draft?: Change } {
  const { dialect, evidence, failed } = trials;
  const most = MAX_MISTAKES_IN_A_GUESS;
  const [mistaken] = explanations(dialect, evidence, { most });
  const base = mistaken ? dialect : matchingDialect(evidence, failed);
  const recipe = base && recipeOf(base);
  return {
    isExplained: base !== undefined,
    // No challenge has a weight of 0, so a recipe takes one only if the port did.
    draft: recipe && { ...recipe, zeroWeight: undefined, ...mistaken?.change },
  };
}

async function findRule(trials: Trials, options: Options): Promise<Inference> {
  const { isExplained, draft } = guess(trials);
  if (draft?.pick) return { reached: "nothing" };
  const inquiry = await beginInquiry(trials, options);
  const guessed = draft && await confirm(inquiry, draft);
  if (guessed?.missed === 0) return guessed;
  const label = recipeOf(trials.dialect)?.label;
  const inferred = await infer(inquiry, {
    labels: label ? [label] : [],
    isBrief: isExplained,
  });
  return inferred.reached === "rule" ? inferred : guessed ?? inferred;
}

function findMistakes(trials: Trials, inference?: Inference): string[][] {
  const { dialect, evidence } = trials;
  const rule = dialect === LIBKETAMA && inference && "change" in inference &&
      inference.reached !== "key"
    ? inference.change
    : undefined;
  const mistakes = rule && possibleMistakes(rule);
  const found = explanations(dialect, evidence, { mistakes });
  if (found.length > 0 || !rule) return found.map(({ ids }) => ids);
  const many = mistakesOfRule(rule, evidence);
  return many ? [many] : [];
}

function findAllowed(
  { dialect, evidence }: Trials,
  { found, allow }: { found: string[][]; allow: readonly string[] },
): string[] | undefined {
  const mistakes = mistakesIn(dialect).filter(({ id }) => allow.includes(id));
  const most = Math.min(mistakes.length, MAX_ALLOWED_MISTAKES);
  return found.find((ids) => ids.every((id) => allow.includes(id))) ??
    explanations(dialect, evidence, { mistakes, most })[0]?.ids;
}

export async function investigate(
  trials: Trials,
  options: Options,
): Promise<Diagnosis> {
  const { allow, isOneCase } = options;
  if (trials.failed.length === 0) {
    const conclusion = isOneCase ? ONE_CASE : concludeConforming(trials);
    return { found: [], conclusion };
  }
  const inference = isOneCase || trials.hasGivenUp
    ? undefined
    : await findRule(trials, options);
  const found = findMistakes(trials, inference);
  const allowed = findAllowed(trials, { found, allow });
  const withoutInference = isOneCase ? ONE_CASE : TOO_FEW_ANSWERS;
  return {
    found: found.length === 0 && allowed ? [allowed] : found,
    allowed,
    dialect: matchingDialect(trials.evidence, trials.failed),
    conclusion: inference ? conclude(inference) : withoutInference,
  };
}
