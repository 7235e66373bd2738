// From all that a run gathered to its report.
import { show } from "../../src/base/error.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { recipeOf } from "../../src/dialects/recipe/follow.ts";
import { dialectArguments } from "../../src/dialects/variants.ts";
import type { Conclusion } from "../inference/conclude.ts";
import { describeSteps, type StepName } from "../inference/describe_steps.ts";
import type { Diagnosis } from "../inference/investigate.ts";
import { describeMistakes } from "../mistakes/catalogue.ts";
import type { DialectMatch } from "../mistakes/dialect_match.ts";
import type { CaseResult, Example, Report, Step, Verdict } from "./report.ts";
import { shellCommand } from "./shell.ts";
import { SAMPLE_KEYS } from "../trials/aim.ts";
import { describeFatalKey, howToRefuse } from "../trials/fatal_key.ts";
import type { PropertyResult } from "../trials/properties.ts";
import { sharedPointOf } from "../trials/evidence.ts";
import { LONG_KEYS } from "../trials/limit_cases.ts";
import type { Plan } from "../trials/run_cases.ts";
import { describeUntried } from "./untried.ts";
import type { Shrunk } from "../trials/shrink.ts";
import {
  byId,
  bySize,
  isFault,
  type Probe,
  type Trial,
  type Trials,
} from "../trials/trials.ts";

/** How a run was set up. */
export interface Settings extends Plan {
  readonly allow: readonly string[];
  /** In milliseconds, where it is not the default. */
  readonly timeout?: number;
  /** The adapter. A port that runs in this process has none. */
  readonly command?: readonly string[];
}

/** All that a run gathered. */
export interface Findings {
  readonly settings: Settings;
  readonly trials: Trials;
  readonly properties: PropertyResult[];
  readonly diagnosis: Diagnosis;
  readonly shrunk?: Shrunk;
  /** The key that the port crashes on. */
  readonly fatalKey?: string;
}

const SAMPLE = new Set(SAMPLE_KEYS);
/** A case that aims all its keys may have a few of the sample by chance. */
const MIN_SAMPLED = 100;

function stderrOf({ reply }: Probe): Pick<CaseResult, "stderr"> {
  return reply.stderr ? { stderr: reply.stderr } : {};
}

/** `undefined` for a pool that the port answered. */
function unansweredResult(probe: Probe): CaseResult | undefined {
  const { id, pool, reply } = probe;
  if (reply.status === "answered") return undefined;
  const { status, detail } = reply;
  const counts = { servers: pool.length, keys: 0, wrong: 0, share: 0 };
  return { id, status, ...counts, detail, ...stderrOf(probe) };
}

function misplacedShare({ keys, wrong }: Trial): number {
  if (wrong.length === 0) return 0;
  const sampled = keys.filter((key) => SAMPLE.has(key)).length;
  const misplaced = wrong.filter((at) => SAMPLE.has(keys[at])).length;
  return sampled >= MIN_SAMPLED ? misplaced / sampled : 0;
}

function answeredResult(trial: Trial): CaseResult {
  const { id, pool, keys, expected, answers, wrong } = trial;
  const counts = {
    servers: pool.length,
    keys: keys.length,
    wrong: wrong.length,
    share: misplacedShare(trial),
  };
  if (wrong.length === 0) return { id, status: "passed", ...counts };
  const [at] = wrong;
  const detail = `${wrong.length} of ${keys.length} keys differ: ` +
    `${show(keys[at])} belongs to ${expected[at]}, not ${answers[at]}.`;
  return { id, status: "failed", ...counts, detail, ...stderrOf(trial) };
}

function caseResults({ all, probes }: Trials): CaseResult[] {
  const shown = all.filter((trial) =>
    isFault(trial) || !trial.id.startsWith("shrinking/")
  );
  return [
    ...shown.map((trial) => unansweredResult(trial) ?? answeredResult(trial)),
    ...probes.filter(isFault).sort(byId).map((probe) =>
      unansweredResult(probe)!
    ),
  ];
}

/** Runs the adapter on the one key. */
function commandForKey(
  { trial, at }: Shrunk,
  adapter: readonly string[],
): string {
  const fields = trial.pool.flatMap(({ address, weight }) => [
    address,
    String(weight),
  ]);
  const writePool = shellCommand(["printf", "%s\\t%s\\n", ...fields]);
  const writeKey = shellCommand(["printf", "%s\\n", trial.keys[at]]);
  const run = shellCommand([...adapter, "example.servers"]);
  return `${writePool} > example.servers && ${writeKey} | ${run}`;
}

/** Runs the kit again as it was run. */
function commandForRun(
  { trials, settings }: Findings,
  adapter: readonly string[],
): string {
  const { seed, runs, timeout } = settings;
  const words = ["ketama", "conform", ...dialectArguments(trials.dialect)];
  if (settings.case !== undefined) words.push("--case", settings.case);
  else words.push("--seed", String(seed), "--runs", String(runs));
  if (timeout !== undefined) words.push("--timeout", String(timeout / 1000));
  return shellCommand([...words, "--", ...adapter]);
}

function example(findings: Findings): Example | null {
  const { shrunk, settings: { command: adapter } } = findings;
  if (!shrunk) return null;
  const { trial, at, failsAlone } = shrunk;
  const { reference } = findings.trials;
  let command: string | null = null;
  if (adapter) {
    command = failsAlone
      ? commandForKey(shrunk, adapter)
      : commandForRun(findings, adapter);
  }
  return {
    servers: trial.pool.map((server) => ({ ...server })),
    key: trial.keys[at],
    expected: trial.expected[at],
    actual: trial.answers[at],
    failsAlone,
    sharedPoint: sharedPointOf(trial.keys[at], trial.pool, reference) ?? null,
    command,
  };
}

/** What in the keys may have caused a fault, and what to do about it. */
function causeOfFault(
  { id, reply }: Trial,
  { fatalKey, trials }: Findings,
): string[] {
  if (reply.status === "crashed" && fatalKey !== undefined) {
    return [describeFatalKey(fatalKey, trials.isInProcess)];
  }
  return id === LONG_KEYS
    ? ["These keys have up to 1,000 bytes.", howToRefuse(trials.isInProcess)]
    : [];
}

function decide(findings: Findings): [Verdict, summary: string] {
  const { trials, diagnosis } = findings;
  const { name } = trials.dialect;
  const reference = name === "custom" ? "the recipe" : name;
  const [fault] = trials.faults.sort(bySize);
  if (fault) {
    const { status, detail } = unansweredResult(fault)!;
    return [
      status as Verdict,
      [detail, ...causeOfFault(fault, findings)].join(" "),
    ];
  }
  if (diagnosis.allowed) {
    return [
      "allowed",
      `The port differs from ${reference} only by mistakes that are allowed.`,
    ];
  }
  if (trials.failed.length > 0) {
    return ["differs", `The port does not match ${reference}.`];
  }
  const declinedAny = trials.all.some(({ reply }) =>
    reply.status === "declined"
  );
  if (declinedAny && trials.answered.every(({ pool }) => pool.length === 1)) {
    return [
      "declined",
      "The port declined every pool with a choice of servers, so nothing was checked.",
    ];
  }
  return ["conforms", `The port matches ${reference}.`];
}

function leastCoverage({ answered }: Trials): number {
  // A trial that only repeats keys has no coverage of its own.
  const coverages = answered.map(({ coverage }) => coverage)
    .filter((coverage) => coverage > 0);
  return coverages.length > 0 ? Math.min(...coverages) : 0;
}

function stepsBeside(known: Conclusion["steps"], dialect: Dialect): Step[] {
  const recipe = recipeOf(dialect);
  const reference = describeSteps(recipe ?? {});
  return (Object.keys(reference) as StepName[]).map((step) => ({
    step,
    port: known[step] ?? null,
    reference: recipe ? reference[step] : null,
  }));
}

function describeMatch(
  { diagnosis: { match }, settings }: Findings,
): string | null {
  if (!match) return null;
  const { dialect, difference, allow } = match;
  const name = `the ${dialect.name} dialect`;
  if (difference) {
    const flags = shellCommand(dialectArguments(dialect));
    return `It is close to ${name} (${flags}), but is not that: ${difference}.`;
  }
  if (settings.case !== undefined) {
    return `On this one case, its answers are those of ${name}.`;
  }
  return allow.length > 0
    ? `Apart from inherited names, it passes as ${name}.`
    : `It passes as ${name}.`;
}

function matchArguments({ dialect, allow }: DialectMatch): string[] {
  return [
    ...dialectArguments(dialect),
    ...allow.flatMap((id) => ["--allow", id]),
  ];
}

export function judge(findings: Findings): Report {
  const { trials, settings } = findings;
  const { found, allowed = [], match, conclusion } = findings.diagnosis;
  const [verdict, summary] = decide(findings);
  const conforms = verdict === "conforms";
  const diagnosis = found.length === 1 ? found[0] : [];
  const passesAs = match?.difference ? undefined : match;
  const dialect = conforms ? trials.dialect : passesAs?.dialect;
  const cases = caseResults(trials);
  const present = [...found.flat(), ...allowed];
  // A mistake may show only on a pool that got no answer.
  const isWhole = conforms ||
    (found.length > 0 && trials.faults.length === 0);
  return {
    conforms,
    passed: conforms || verdict === "allowed",
    verdict,
    summary,
    untried: describeUntried(trials),
    diagnosis,
    mistakes: describeMistakes(diagnosis, trials.dialect),
    alternatives: found.length > 1 ? found : [],
    dialect: dialect?.name ?? null,
    dialectOptions: { ...dialect?.options },
    dialectDetail: describeMatch(findings),
    dialectArguments: passesAs ? matchArguments(passesAs) : [],
    reference: trials.dialect.name,
    recipe: conclusion.recipe ?? null,
    nearest: conclusion.nearest ?? null,
    recipeDetail: conclusion.detail,
    steps: stepsBeside(conclusion.steps, trials.dialect),
    noLongerPresent: isWhole
      ? settings.allow.filter((id) => !present.includes(id))
      : [],
    example: example(findings),
    coverage: leastCoverage(trials),
    declined: cases.filter(({ status }) => status === "declined").length,
    refusedKeys: trials.all.reduce(
      (sum, each) => sum + each.refusedKeys.length,
      0,
    ),
    cases,
    properties: findings.properties,
    seed: settings.seed,
  };
}
