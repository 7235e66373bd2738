import { dialectArguments } from "../../src/dialects/variants.ts";
import { show } from "../../src/base/error.ts";
import { SAMPLE_KEYS } from "./aim.ts";
import type { Case } from "./cases.ts";
import { explanations, matchingDialect } from "../diagnosis/diagnose.ts";
import { MISTAKES } from "../diagnosis/mistakes.ts";
import type { PropertyResult } from "./properties.ts";
import type {
  CaseResult,
  Example,
  Report,
  Verdict,
} from "../reports/report.ts";
import { shellCommand } from "../reports/shell.ts";
import type { Shrunk } from "./shrink.ts";
import { bySize, isFault, type Trial, type Trials } from "./trials.ts";

/** All that a run gathered. */
export interface Findings {
  readonly trials: Trials;
  readonly skipped: readonly Case[];
  readonly properties: PropertyResult[];
  readonly shrunk?: Shrunk;
  readonly allow: readonly string[];
  readonly seed: number;
  readonly runs: number;
  readonly command?: readonly string[];
}

const SAMPLE = new Set(SAMPLE_KEYS);

function caseResult(
  { id, pool, keys, expected, reply, answers, wrong }: Trial,
): CaseResult {
  const counts = {
    servers: pool.length,
    keys: answers.length,
    wrong: wrong.length,
    share: wrong.filter((i) => SAMPLE.has(keys[i])).length /
      (keys.filter((key) => SAMPLE.has(key)).length || 1),
  };
  const stderr = reply.stderr ? { stderr: reply.stderr } : {};
  if (reply.status !== "answered") {
    return {
      id,
      status: reply.status,
      ...counts,
      detail: reply.detail,
      ...stderr,
    };
  }
  if (!wrong.length) return { id, status: "passed", ...counts };
  const [at] = wrong;
  const detail = `${wrong.length} of ${keys.length} keys differ: ` +
    `${show(keys[at])} belongs to ${expected[at]}, not ${answers[at]}.`;
  return { id, status: "failed", ...counts, detail, ...stderr };
}

function skippedResult({ id, pool }: Case): CaseResult {
  const detail = "Its weights would exhaust a port that multiplies by them.";
  return {
    id,
    status: "skipped",
    servers: pool.length,
    keys: 0,
    wrong: 0,
    share: 0,
    detail,
  };
}

function example(
  { shrunk, command, trials, seed, runs }: Findings,
): Example | null {
  if (!shrunk) return null;
  const { trial: { pool, keys, expected, answers }, at, failsAlone } = shrunk;
  const fields = pool.flatMap((
    { address, weight },
  ) => [address, String(weight)]);
  const reproduce = (port: readonly string[]): string =>
    failsAlone
      ? `${
        shellCommand(["printf", "%s\\t%s\\n", ...fields])
      } > example.servers && ` +
        `${shellCommand(["printf", "%s\\n", keys[at]])} | ${
          shellCommand([...port, "example.servers"])
        }`
      : shellCommand([
        ...["ketama", "conform", ...dialectArguments(trials.model.dialect)],
        ...["--seed", String(seed), "--runs", String(runs), "--", ...port],
      ]);
  return {
    servers: pool.map((server) => ({ ...server })),
    key: keys[at],
    expected: expected[at],
    actual: answers[at],
    failsAlone,
    command: command ? reproduce(command) : null,
  };
}

/** The explanations, and the one among the allowed mistakes if there is one. */
function explain(
  { trials, allow }: Findings,
): { found: string[][]; allowed?: string[] } {
  // Part of a run could fit a mistake that the rest would have ruled out.
  if (!trials.failed.length || trials.isHopeless) return { found: [] };
  const { model, answered } = trials;
  const mistakes = model.mistakes.filter(({ id }) => allow.includes(id));
  const found = explanations(model, answered);
  const allowed = found.find((ids) => ids.every((id) => allow.includes(id))) ??
    explanations(model, answered, {
      mistakes,
      most: Math.min(mistakes.length, 6),
    })[0];
  return { found: found.length || !allowed ? found : [allowed], allowed };
}

function decide(
  trials: Trials,
  isAllowed: boolean,
): [Verdict, summary: string] {
  const { name } = trials.model.dialect;
  const fault = trials.all.filter(isFault).sort(bySize)[0]?.reply;
  if (fault && fault.status !== "answered") return [fault.status, fault.detail];
  if (trials.failed.length) {
    return isAllowed
      ? [
        "allowed",
        `The port differs from ${name} only by mistakes that are allowed.`,
      ]
      : ["differs", `The port does not match ${name}.`];
  }
  const declinedAny = trials.all.some(({ reply }) =>
    reply.status === "declined"
  );
  return declinedAny && trials.answered.every(({ pool }) => pool.length === 1)
    ? [
      "declined",
      "The port declined every pool with a choice of servers, so nothing was checked.",
    ]
    : ["conforms", `The port matches ${name}.`];
}

export function judge(findings: Findings): Report {
  const { trials, allow } = findings;
  const { found, allowed } = explain(findings);
  const [verdict, summary] = decide(trials, Boolean(allowed));
  const diagnosis = found.length === 1 ? found[0] : [];
  const conforms = verdict === "conforms";
  const dialect = conforms
    ? trials.model.dialect
    : trials.failed.length && !trials.isHopeless
    ? matchingDialect(trials.answered)
    : undefined;
  const cases = [
    ...trials.all.filter((each) =>
      isFault(each) || !each.id.startsWith("shrinking/")
    ).map(caseResult),
    ...findings.skipped.map(skippedResult),
  ];
  // A trial that only repeats keys has no coverage of its own.
  const coverages = trials.answered.map((each) => each.coverage).filter(
    Boolean,
  );
  const present = [...found.flat(), ...allowed ?? []];
  return {
    conforms,
    passed: conforms || verdict === "allowed",
    verdict,
    summary,
    diagnosis,
    mistakes: MISTAKES.filter(({ id }) => diagnosis.includes(id))
      .map(({ id, summary, fix }) => ({ id, summary, fix })),
    alternatives: found.length > 1 ? found : [],
    dialect: dialect?.name ?? null,
    dialectOptions: { ...dialect?.options },
    reference: trials.model.dialect.name,
    noLongerPresent: conforms || found.length
      ? allow.filter((id) => !present.includes(id))
      : [],
    example: example(findings),
    coverage: coverages.reduce(
      (a, b) => Math.min(a, b),
      coverages.length ? 1 : 0,
    ),
    declined: cases.filter(({ status }) => status === "declined").length,
    refusedKeys: trials.all.reduce((sum, each) => sum + each.refusedKeys, 0),
    cases,
    properties: findings.properties,
    seed: findings.seed,
  };
}
