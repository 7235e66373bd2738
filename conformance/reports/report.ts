import type { WeightedServer } from "../../src/continuum/pool.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import type { NearestRecipe } from "../inference/conclude.ts";
import type { StepName } from "../inference/describe_steps.ts";
import type { Mistake } from "../mistakes/catalogue.ts";
import type { Fault } from "../ports/port.ts";
import type { PropertyResult } from "../trials/properties.ts";

/**
 * The outcome of a run. `"allowed"` is a port whose only mistakes were allowed,
 * and `"declined"` one that took no pool with a choice of servers.
 */
export type Verdict = "conforms" | "allowed" | "differs" | "declined" | Fault;

/** What came of one pool. */
export interface CaseResult {
  /** A golden case's id, or one such as `light/…`, `limits/…` or `generated/…`. */
  id: string;
  /** `"skipped"` where the pool would have exhausted the port, or run out of time. */
  status: "passed" | "failed" | "declined" | "skipped" | Fault;
  /** The size of the pool. */
  servers: number;
  /** How many keys the port answered. */
  keys: number;
  /** How many of them it misplaced. */
  wrong: number;
  /** The share of ordinary keys that it misplaced, from a sample of up to 4,096. */
  share: number;
  /** What happened, in words, unless the case passed. */
  detail?: string;
  /** The end of the port's standard error, unless the case passed. */
  stderr?: string;
}

/** The smallest failure that was found. */
export interface Example {
  /** The pool. */
  servers: WeightedServer[];
  /** The misplaced key. */
  key: string;
  /** Its owner in the reference. */
  expected: string;
  /** The port's answer. */
  actual: string;
  /**
   * False where the port misplaces the key only among other keys, and null
   * where it was not asked for the key alone, or did not answer.
   */
  failsAlone: boolean | null;
  /** The point that the key lands on, if servers share it; otherwise null. */
  sharedPoint: { point: number; addresses: string[] } | null;
  /** A shell command that shows the failure, or null for a function. */
  command: string | null;
}

/** One step of a ring's rule. Its words are for people, and may be changed. */
export interface Step {
  /** Which step it is. */
  step: StepName;
  /** What the port does, or null where that is not known. */
  port: string | null;
  /** What the reference does, or null for a dialect that is no recipe. */
  reference: string | null;
}

/** What `conform` found. `ketama conform --json` prints it. */
export interface Report {
  /** Whether the port gave the reference's answer every time. */
  conforms: boolean;
  /** Whether it conforms, or has only mistakes that were allowed. */
  passed: boolean;
  /** The outcome, in a word. */
  verdict: Verdict;
  /** The outcome, in a sentence. */
  summary: string;
  /**
   * What the verdict does not cover, since the port gave no answer there, such
   * as `"weights above 65,535"`. The words are for people, and may be changed.
   */
  untried: string[];
  /** The ids of the mistakes that explain every answer; empty if none do. */
  diagnosis: string[];
  /** Those mistakes, each with its fix. */
  mistakes: Mistake[];
  /** Diagnoses that fit equally well. When there are any, `diagnosis` is empty. */
  alternatives: string[][];
  /**
   * The known dialect that the port passes as, or null. With `case`, it gives the
   * answers of that one case. npm hashring passes with `key-inherited` allowed.
   */
  dialect: string | null;
  /** That dialect's options. */
  dialectOptions: Record<string, unknown>;
  /** How the port matches another dialect, or how it differs from a near one. */
  dialectDetail: string | null;
  /** The flags that check the port against that other dialect, if it matches. */
  dialectArguments: string[];
  /** The dialect that the port was checked against. */
  reference: string;
  /**
   * The port's whole rule, for `custom`, or null. It gave every answer that the
   * port gave, also on pools and keys that played no part in finding it.
   */
  recipe: Recipe | null;
  /** Where `recipe` is null only for some rare steps, the recipe for all the others. */
  nearest: NearestRecipe | null;
  /** What the recipe was tried on and which keys it may miss, or why there is none. */
  recipeDetail: string;
  /** The port's rule in words, beside the reference's. */
  steps: Step[];
  /** The allowed mistakes that the port no longer has. */
  noLongerPresent: string[];
  /** The smallest failure, or null. */
  example: Example | null;
  /** The least share of the hash space that the probed arcs of any pool cover. */
  coverage: number;
  /** How many pools the port declined. */
  declined: number;
  /** How many keys it refused, of those that a memcached client may. */
  refusedKeys: number;
  /** Every pool, apart from those that shrinking tried without a fault. */
  cases: CaseResult[];
  /** The property tests. */
  properties: PropertyResult[];
  /** The seed that replays the generated pools. */
  seed: number;
}
