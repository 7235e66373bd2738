// One run of the kit, from the first case to the report.
import { refuse } from "../src/base/error.ts";
import { LIBKETAMA } from "../src/continuum/libketama.ts";
import { investigate } from "./inference/investigate.ts";
import { subtleChanges } from "./mistakes/catalogue.ts";
import { checkConformOptions, type ConformOptions } from "./options.ts";
import { askCommand } from "./ports/adapter.ts";
import type { Ask, Limits } from "./ports/port.ts";
import type { Timings } from "./reports/junit.ts";
import type { Report } from "./reports/report.ts";
import { judge, type Settings } from "./reports/judge.ts";
import { findFatalKey } from "./trials/fatal_key.ts";
import { runTrials } from "./trials/run_cases.ts";
import { shrink } from "./trials/shrink.ts";
import { Trials } from "./trials/trials.ts";

const DEFAULTS = { seed: 11211, runs: 6, timeout: 10_000, commandJobs: 2 };

export interface Outcome {
  readonly report: Report;
  readonly timings: Timings;
}

/** The same way to ask, which also reports progress and heeds the signal. */
function watched(ask: Ask, { signal, onProgress }: ConformOptions): Ask {
  let started = 0;
  return async (pool, keys) => {
    signal?.throwIfAborted();
    onProgress?.(++started);
    const reply = await ask(pool, keys);
    signal?.throwIfAborted();
    return reply;
  };
}

function secondsSince(start: number): number {
  return (performance.now() - start) / 1000;
}

export async function run(
  connect: (limits: Limits) => Ask,
  given: ConformOptions,
  command?: readonly string[],
): Promise<Outcome> {
  const start = performance.now();
  const options = checkConformOptions(given);
  const { signal, timeout = DEFAULTS.timeout } = options;
  const isOneCase = options.case !== undefined;
  const settings: Settings = {
    allow: options.allow ?? [],
    seed: options.seed ?? DEFAULTS.seed,
    runs: isOneCase ? 0 : options.runs ?? DEFAULTS.runs,
    case: options.case,
    timeout: timeout === DEFAULTS.timeout ? undefined : timeout,
    command,
  };
  const dialect = options.dialect ?? LIBKETAMA;
  const trials = new Trials(dialect, {
    ask: watched(connect({ timeout, signal }), options),
    jobs: options.jobs ?? (command ? DEFAULTS.commandJobs : 1),
    isInProcess: !command,
    rivals: subtleChanges(dialect),
  });

  const properties = await runTrials(trials, settings);

  const diagnosisStart = performance.now();
  const fatalKey = await findFatalKey(trials);
  const shrunk = trials.failed.length > 0
    ? await shrink(trials, { keepPool: isOneCase })
    : undefined;
  const diagnosis = await investigate(trials, {
    ...settings,
    signal,
    onInference: options.onInference,
  });
  // The check of another dialect repeats some ids, and the cases' own times count.
  const asked = [...trials.probes, ...trials.all];
  return {
    report: judge({
      settings,
      trials,
      properties,
      diagnosis,
      shrunk,
      fatalKey,
    }),
    timings: {
      total: secondsSince(start),
      diagnosis: secondsSince(diagnosisStart),
      byCase: new Map(asked.map(({ id, seconds }) => [id, seconds])),
    },
  };
}

export function runCommand(
  command: readonly string[],
  options: ConformOptions,
): Promise<Outcome> {
  if (!Array.isArray(command) || !command[0]) {
    refuse("invalid-option", {
      action: "check the port",
      rule: "a command must be a list: a program, then its arguments",
      found: Array.isArray(command) ? command[0] : command,
      remedy: 'write it as ["python3", "adapter.py"]',
    });
  }
  return run((limits) => askCommand(command, limits), options, command);
}
