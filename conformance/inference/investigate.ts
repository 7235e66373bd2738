// Works out why a port differs from its reference: its rule, and its mistakes.
// Most ports are a mistake or two from a known rule, so that is tried first, and
// goes straight to stage 4. Otherwise infer.ts runs every stage:
//
// 1. survey.ts finds the key hash.
// 2. point_search.ts finds the label and its hash.
// 3. count_search.ts finds how weights become numbers of digests.
// 4. refine.ts finds the steps that few keys show, such as shared points.
// 5. challenge.ts tries the whole rule on pools that it has not seen.
//
// conclude.ts then decides what the report may claim.
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { checkRecipe } from "../../src/dialects/recipe/fields.ts";
import { recipeOf } from "../../src/dialects/recipe/follow.ts";
import {
  inCatalogueOrder,
  mistakesIn,
  WEIGHTS_OVERFLOW,
} from "../mistakes/catalogue.ts";
import { explanations } from "../mistakes/diagnose.ts";
import {
  type DialectMatch,
  matchDialect,
  similarDialects,
} from "../mistakes/dialect_match.ts";
import {
  mistakesOfRule,
  possibleMistakes,
} from "../mistakes/named_mistakes.ts";
import { maxWeight } from "../trials/addresses.ts";
import { fitTest } from "../trials/evidence.ts";
import type { Plan } from "../trials/run_cases.ts";
import type { Trials } from "../trials/trials.ts";
import { type Change, fromRecipe } from "../trials/variant.ts";
import { conclude, type Conclusion } from "./conclude.ts";
import { describeSteps } from "./describe_steps.ts";
import { confirm, infer, type Inference } from "./infer.ts";
import { beginInquiry, type InquiryOptions } from "./inquiry.ts";
import { fitOf } from "./refine.ts";

export interface Diagnosis {
  /** The sets of mistakes that give every answer. */
  readonly found: string[][];
  /** Such a set among the allowed mistakes. */
  readonly allowed?: string[];
  readonly match?: DialectMatch;
  readonly conclusion: Conclusion;
}

interface Options extends InquiryOptions, Plan {
  readonly allow: readonly string[];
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
  if (!hasChoice || trials.faults.length > 0) return TOO_FEW_ANSWERS;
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
  const { dialect, evidence } = trials;
  const most = MAX_MISTAKES_IN_A_GUESS;
  const [mistaken] = explanations(dialect, evidence, { most });
  const base = mistaken ? dialect : similarDialects(trials)[0];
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

/** The diagnosis of a port that is wrong on pools where it does not overflow. */
async function explainFailures(
  trials: Trials,
  options: Options,
): Promise<Diagnosis> {
  const isOneCase = options.case !== undefined;
  let inference = isOneCase || trials.hasGivenUp
    ? undefined
    : await findRule(trials, options);
  const match = await matchDialect(trials, options);
  // To check a dialect brings more answers, which the rule must give too.
  if (match && inference?.reached === "rule") {
    inference = { ...inference, ...fitOf(inference.change, trials.evidence) };
  }
  const found = findMistakes(trials, inference);
  const allowed = findAllowed(trials, { found, allow: options.allow });
  const withoutInference = isOneCase ? ONE_CASE : TOO_FEW_ANSWERS;
  return {
    found: found.length === 0 && allowed ? [allowed] : found,
    allowed,
    match,
    conclusion: inference ? conclude(inference, trials) : withoutInference,
  };
}

/** Adds the overflow to what was found on the pools below it. */
function withOverflow(
  { found, allowed, match, conclusion }: Diagnosis,
  { limit, allow }: { limit: number; allow: readonly string[] },
): Diagnosis {
  const add = (ids: string[]): string[] =>
    inCatalogueOrder([...ids, WEIGHTS_OVERFLOW]);
  const largest = limit.toLocaleString("en-US");
  const { recipe, nearest, steps, detail } = conclusion;
  const overflow =
    `It overflows on some pools with weights above ${largest}, which no recipe can say.`;
  const advice =
    "For a recipe that holds on smaller weights, let the adapter decline the larger ones.";
  return {
    found: found.map(add),
    allowed: allowed && allow.includes(WEIGHTS_OVERFLOW)
      ? add(allowed)
      : undefined,
    match,
    conclusion: {
      steps: steps.digests
        ? { ...steps, digests: `${steps.digests}, until it overflows` }
        : steps,
      detail: `${overflow} ${recipe || nearest ? advice : detail}`,
    },
  };
}

export async function investigate(
  trials: Trials,
  options: Options,
): Promise<Diagnosis> {
  const { failed, overflowsPast } = trials;
  let diagnosis: Diagnosis;
  if (failed.some(({ pool }) => !trials.overflows(pool))) {
    diagnosis = await explainFailures(trials, options);
  } else {
    const isOneCase = options.case !== undefined;
    const conclusion = isOneCase ? ONE_CASE : concludeConforming(trials);
    if (failed.length === 0) return { found: [], conclusion };
    // Below the overflow, it takes no mistake to explain the port.
    diagnosis = { found: [[]], allowed: [], conclusion };
  }
  if (!overflowsPast) return diagnosis;
  const limit = maxWeight(overflowsPast);
  return withOverflow(diagnosis, { limit, allow: options.allow });
}
