import type { Dialect } from "../src/continuum/dialect.ts";
import { LIBKETAMA } from "../src/continuum/libketama.ts";
import { refuse } from "../src/base/error.ts";
import { totalWeight } from "../src/continuum/pool.ts";
import { Ring } from "../src/ring.ts";
import { wholeOption } from "../src/base/whole_option.ts";
import { askCommand } from "./ports/adapter.ts";
import { LIGHT_TOTAL } from "./trials/aim.ts";
import { type Case, casesFor, selectCase } from "./trials/cases.ts";
import { explanations } from "./diagnosis/diagnose.ts";
import { judge } from "./trials/judge.ts";
import { MISTAKES, WEIGHTS_MULTIPLIED } from "./diagnosis/mistakes.ts";
import { Model } from "./diagnosis/model.ts";
import { type Ask, askFunction, type Limits, type Port } from "./ports/port.ts";
import { checkProperties } from "./trials/properties.ts";
import type { Report } from "./reports/report.ts";
import { shrink } from "./trials/shrink.ts";
import { Trials } from "./trials/trials.ts";

/** Options for {@linkcode conform} and {@linkcode conformCommand}. */
export interface ConformOptions {
  /** The dialect to check against. The default is libketama. */
  dialect?: Dialect;
  /** Seeds the generated pools and keys. The default is 11211. */
  seed?: number;
  /** How many pools to generate. The default is 6. */
  runs?: number;
  /** Runs only the case with this id, and no generated pool. */
  case?: string;
  /** The ids of mistakes to accept. */
  allow?: readonly string[];
  /** Milliseconds that the port has for one pool. The default is 10,000. */
  timeout?: number;
  /** How many pools the port gets at once. The default is 2 for a command, else 1. */
  jobs?: number;
  /** Ends the run, and the port's processes. The call then rejects. */
  signal?: AbortSignal;
  /** Called as each pool is put to the port, with how many that makes. */
  onProgress?: (pools: number) => void;
}

const DEFAULTS = { seed: 11211, runs: 6, timeout: 10_000 };

// A port that is wrong for no known reason is spared weights beyond this.
const HUGE_TOTAL = 100_000;

function checkOptions(
  { seed, runs, timeout, jobs, allow = [], dialect }: ConformOptions,
): void {
  const action = "check the port";
  if (seed !== undefined) wholeOption("seed", seed, [-(2 ** 31)], action);
  if (runs !== undefined) wholeOption("runs", runs, [0, 2000], action);
  if (timeout !== undefined) wholeOption("timeout", timeout, [1], action);
  if (jobs !== undefined) wholeOption("jobs", jobs, [1, 64], action);
  const ids = MISTAKES.map(({ id }) => id);
  if (!Array.isArray(allow)) {
    refuse("invalid-option", {
      action,
      rule: "allow is a list of ids",
      found: allow,
    });
  }
  for (const id of allow) {
    if (!ids.includes(id)) {
      refuse("invalid-option", {
        action: "allow the mistake",
        rule: `a mistake is one of ${ids.join(", ")}`,
        found: id,
      });
    }
  }
  // A ring checks that it was given a dialect.
  new Ring([], { dialect });
}

/** The largest total weight that the port can be given, by its answers so far. */
function safeTotal({ model, answered, failed }: Trials): number {
  const pointsAt = (weight: number): number =>
    model.dialect.place([{ address: "127.0.0.1:1", weight }])[0].count;
  if (pointsAt(4) > pointsAt(2)) return LIGHT_TOTAL;
  if (!failed.length) return Infinity;
  const found = explanations(model, answered);
  if (found.flat().includes(WEIGHTS_MULTIPLIED)) return LIGHT_TOTAL;
  return found.length ? Infinity : HUGE_TOTAL;
}

async function run(
  connect: (limits: Limits) => Ask,
  options: ConformOptions,
  command?: readonly string[],
): Promise<Report> {
  checkOptions(options);
  const {
    seed = DEFAULTS.seed,
    timeout = DEFAULTS.timeout,
    allow = [],
    jobs = 1,
    signal,
  } = options;
  const model = new Model(options.dialect ?? LIBKETAMA);
  const ask = connect({ timeout, signal });
  let started = 0;
  const trials = new Trials(model, async (pool, keys) => {
    signal?.throwIfAborted();
    options.onProgress?.(++started);
    const reply = await ask(pool, keys);
    signal?.throwIfAborted();
    return reply;
  }, jobs);

  const runCases = (cases: Case[]): Promise<void> =>
    trials.each(cases, (each) => trials.aimed(each.id, each.pool, each));

  const all = casesFor(model);
  const isOneCase = options.case !== undefined;
  const heavy = isOneCase
    ? []
    : all.filter(({ pool }) => totalWeight(pool) > LIGHT_TOTAL);
  const [first, ...light] = isOneCase
    ? [selectCase(all, options.case!)]
    : all.filter((each) => !heavy.includes(each));
  // One goes alone, in case the command builds the port on its first run.
  await runCases([first]);
  await runCases(light);
  const limit = isOneCase || trials.isHopeless ? Infinity : safeTotal(trials);
  const skipped = heavy.filter(({ pool }) => totalWeight(pool) > limit);
  await runCases(heavy.filter((each) => !skipped.includes(each)));

  const runs = isOneCase ? 0 : options.runs ?? DEFAULTS.runs;
  const properties = await checkProperties(trials, {
    seed,
    runs,
    light: limit < Infinity,
  });
  const shrunk = trials.failed.length
    ? await shrink(trials, { keepPool: isOneCase })
    : undefined;
  return judge({
    trials,
    skipped,
    properties,
    shrunk,
    allow,
    seed,
    runs,
    command,
  });
}

/**
 * Checks a JavaScript port in this process, and names its mistake.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { conform } from "@ketama/ketama/conformance";
 * import assert from "node:assert/strict";
 *
 * const report = await conform((servers) => {
 *   const ring = new Ring(servers);
 *   return (key) => ring.get(key.trim()).address;
 * });
 * assert.deepEqual(report.diagnosis, ["key-trimmed"]);
 * ```
 *
 * @param port Builds a lookup for a pool, or gives `null` to decline it.
 * @param options What to check, and how deeply.
 * @returns The report. A port that fails does not reject the promise.
 */
export async function conform(
  port: Port,
  options: ConformOptions = {},
): Promise<Report> {
  if (typeof port !== "function") {
    refuse("invalid-option", {
      action: "check the port",
      rule: "a port is a function of the servers",
      found: port,
    });
  }
  return await run((limits) => askFunction(port, limits), options);
}

/**
 * Checks a port in any language through its adapter, as `ketama conform` does.
 *
 * @example
 * ```ts
 * import { conformCommand } from "@ketama/ketama/conformance";
 * import assert from "node:assert/strict";
 *
 * const report = await conformCommand(["./no-such-adapter"]);
 * assert.equal(report.verdict, "not-found");
 * ```
 *
 * @param command The program and its arguments. No shell reads them.
 * @param options What to check, and how deeply.
 * @returns The report. A port that fails does not reject the promise.
 */
export async function conformCommand(
  command: readonly string[],
  options: ConformOptions = {},
): Promise<Report> {
  if (!Array.isArray(command) || !command[0]) {
    refuse("invalid-option", {
      action: "check the port",
      rule: "a command is a list: a program, then its arguments",
      found: command?.[0],
    });
  }
  return await run((limits) => askCommand(command, limits), {
    ...options,
    jobs: options.jobs ?? 2,
  }, command);
}
