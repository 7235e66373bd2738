// From how far inference got to what a report may claim.
import { show } from "../../src/base/error.ts";
import { count } from "../../src/base/wording.ts";
import { checkRecipe } from "../../src/dialects/recipe/fields.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import { AWKWARD_KEYS } from "../trials/awkward_keys.ts";
import { maxWeight } from "../trials/addresses.ts";
import { isAnswered, type Trials } from "../trials/trials.ts";
import { describeSteps, SEARCHES, type StepName } from "./describe_steps.ts";
import {
  EXCEPTIONS,
  exceptionsIn,
  RARE_STEPS,
  type RecipeException,
  withExceptions,
  withoutExceptions,
} from "./exceptions.ts";
import type { Inference, WholeRule } from "./infer.ts";
import type { Topic } from "./question.ts";
import { hasQuirks, withoutQuirks } from "../trials/variant.ts";

/** A recipe that is right but for some rare steps. */
export interface NearestRecipe {
  /** It gave every answer outside those steps, and passed the usual proof. */
  recipe: Recipe;
  /** The steps. */
  except: RecipeException[];
}

export interface Conclusion {
  /** It gave every answer, among them those to a whole challenge. */
  readonly recipe?: Recipe;
  /** In place of `recipe`, one that did so but for some rare steps. */
  readonly nearest?: NearestRecipe;
  /** What the recipe was tried on, or why there is none. */
  readonly detail: string;
  /** The steps that are known, in words. */
  readonly steps: Partial<Record<StepName, string>>;
}

/** The step that each topic tests, and what to call it. */
const TOPICS: Record<
  Topic,
  { step: StepName; words: string; isRequired?: true }
> = {
  "weights": { step: "digests", words: "weighted pools", isRequired: true },
  "large-weights": { step: "digests", words: "large weights" },
  "host-names": { step: "label", words: "host names", isRequired: true },
  "ports": { step: "label", words: "other ports", isRequired: true },
  "odd-addresses": { step: "label", words: "IPv6 or a missing port" },
  "repeats": { step: "repeats", words: "an address listed twice" },
  "keys": { step: "key", words: "keys outside ASCII", isRequired: true },
  "ends": { step: "search", words: "the ring's ends", isRequired: true },
  "exact-hits": { step: "search", words: "exact hits", isRequired: true },
  "ties": { step: "ties", words: "shared points" },
};

const ALL_TOPICS = Object.keys(TOPICS) as Topic[];

function wordsFor(topic: Topic): string {
  return TOPICS[topic].words;
}

function inWords(phrases: string[]): string {
  return new Intl.ListFormat("en").format(phrases);
}

/** `"declined"` is a port that has no such pools, and so no rule for them. */
function outcomeOf(
  topic: Topic,
  { challenge }: WholeRule,
): "answered" | "declined" | "unanswered" | "not asked" {
  const probes = challenge.filter((each) => each.topic === topic)
    .map(({ probe }) => probe);
  if (probes.length === 0) return "not asked";
  if (probes.some(isAnswered)) return "answered";
  return probes.every(({ reply }) => reply.status === "declined")
    ? "declined"
    : "unanswered";
}

const AWKWARD = new Set(AWKWARD_KEYS);

/** Awkward keys go to every pool, and say nothing of its topic. */
function isRefuted(topic: Topic, { challenge, misses }: WholeRule): boolean {
  return misses.some(({ evidence, at }) =>
    challenge.some((each) => each.topic === topic && each.probe === evidence) &&
    at.some((i) => topic === "keys" || !AWKWARD.has(evidence.keys[i]))
  );
}

function knownSteps(rule: WholeRule): Conclusion["steps"] {
  const steps: Conclusion["steps"] = describeSteps(rule.change);
  const refutes = (step: StepName): boolean =>
    ALL_TOPICS.some((topic) =>
      TOPICS[topic].step === step && isRefuted(topic, rule)
    );
  if (refutes("key")) steps.key += ", for ordinary keys";
  if (refutes("label")) steps.label += ", for most addresses";
  if (refutes("search")) steps.search += "; but not at every edge";
  if (refutes("digests")) delete steps.digests;
  for (const topic of ["weights", "repeats", "ties"] as const) {
    const isKnown = outcomeOf(topic, rule) === "answered" &&
      !isRefuted(topic, rule);
    if (!isKnown) delete steps[TOPICS[topic].step];
  }
  if (outcomeOf("weights", rule) === "declined") {
    steps.digests = `${
      describeSteps(rule.change).digests
    }; only equal weights were taken`;
  }
  return steps;
}

function describeMisses({ misses, missed }: WholeRule): string {
  const [{ evidence, at }] = misses.toSorted((a, b) =>
    a.evidence.pool.length - b.evidence.pool.length
  );
  const { pool, keys } = evidence;
  return `The best rule that was found misses ${count(missed, "answer")} on ` +
    `${count(misses.length, "pool")}, such as that for the key ${
      show(keys[at[0]])
    } ` +
    `on ${count(pool.length, "server")} from ${pool[0].address}.`;
}

function whyNoRecipe(rule: WholeRule): string | undefined {
  if (rule.missed > 0) return describeMisses(rule);
  if (hasQuirks(withoutExceptions(rule.change, EXCEPTIONS))) {
    return "These steps fit every answer, but one of them is more than a recipe can say.";
  }
  if (!rule.predictsAll) {
    return "These steps fit every answer so far, but each new pool called for a change.";
  }
  const unanswered = ALL_TOPICS.filter((topic) => {
    const outcome = outcomeOf(topic, rule);
    // The pool for keys is as plain as can be, so nothing excuses it.
    if (topic === "keys") return outcome !== "answered";
    return TOPICS[topic].isRequired && outcome === "unanswered";
  });
  if (unanswered.length === 0) return undefined;
  return `These steps fit every answer, but the port gave none for ${
    inWords(unanswered.map(wordsFor))
  }.`;
}

/** Says so where no weight was past 2^32, unless weights were not tried at all. */
function untriedWeights(rule: WholeRule, trials: Trials): string[] {
  const largest = Math.max(
    ...trials.evidence.map(({ pool }) => maxWeight(pool)),
  );
  return largest < 2 ** 32 && outcomeOf("weights", rule) === "answered"
    ? [`weights above ${largest.toLocaleString("en-US")}`]
    : [];
}

function describeProof(rule: WholeRule, trials: Trials): string {
  const probes = rule.challenge.map(({ probe }) => probe).filter(isAnswered);
  const keys = probes.reduce((sum, probe) => sum + probe.keys.length, 0);
  const topics = ALL_TOPICS.filter((topic) =>
    topic !== "large-weights" && outcomeOf(topic, rule) !== "answered"
  );
  const untried = [...topics.map(wordsFor), ...untriedWeights(rule, trials)];
  const proof = `predicted ${count(keys, "key")} on ` +
    `${count(probes.length, "pool")} that played no part in finding it.`;
  return untried.length > 0
    ? `${proof} It could not be tried on ${inWords(untried)}.`
    : proof;
}

function concludeWholeRule(rule: WholeRule, trials: Trials): Conclusion {
  const steps = knownSteps(rule);
  const reason = whyNoRecipe(rule);
  if (reason) return { steps, detail: reason };
  const recipe = checkRecipe(withoutQuirks(rule.change));
  const proof = describeProof(rule, trials);
  // A port that takes a pool with shared points has a rule for them, seen or not.
  const areTiesUnseen = outcomeOf("ties", rule) === "unanswered";
  const except = exceptionsIn(
    withExceptions(rule.change, areTiesUnseen ? ["ties"] : []),
  );
  if (except.length === 0) {
    return { recipe, steps, detail: `It gave every answer, and ${proof}` };
  }
  const affected = except.map((each) =>
    `It may be wrong for ${RARE_STEPS[each].describe(recipe)}.`
  );
  const detail = `${
    affected.join(" ")
  } It gave every other answer, and ${proof}`;
  return { nearest: { recipe, except }, steps, detail };
}

export function conclude(inference: Inference, trials: Trials): Conclusion {
  if (inference.reached === "nothing") {
    return {
      steps: {},
      detail:
        "Under no hash that a recipe can name do its keys fall into arcs. It may be no ring, have another hash, or have over 7,000 points a server.",
    };
  }
  const { label, points, key } = describeSteps(inference.change);
  if (inference.reached === "key") {
    return {
      steps: { key },
      detail:
        "Its keys fall into arcs, but no label that was tried gives their ends. If you know its label, give it with --recipe, and the kit works out the rest.",
    };
  }
  if (inference.reached === "points") {
    const [least, most] = inference.digests;
    const digests = least === most ? least : `${least} to ${most}`;
    const search = `${
      SEARCHES[inference.change.search!]
    }; its edges were not tried`;
    return {
      steps: { label, points, key, search },
      detail:
        `Equal servers get ${digests} digests each, but no recipe counts as it does with other weights.`,
    };
  }
  return concludeWholeRule(inference, trials);
}
