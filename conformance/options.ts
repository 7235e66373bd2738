import { refuse } from "../src/base/error.ts";
import { wholeOption } from "../src/base/whole_option.ts";
import type { Dialect } from "../src/continuum/dialect.ts";
import { checkDialectOptions } from "../src/continuum/dialect_option.ts";
import { MISTAKES } from "./mistakes/catalogue.ts";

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
  /** Called as the kit works out the rule of a port that differs, with what it is doing. */
  onInference?: (doing: string) => void;
}

const action = "check the port";

function checkAllow(allow: unknown): void {
  if (!Array.isArray(allow)) {
    refuse("invalid-option", {
      action,
      rule: "allow must be a list of ids",
      found: allow,
      remedy: 'write it as ["last-tie-wins"]',
    });
  }
  const ids = MISTAKES.map(({ id }) => id);
  for (const id of allow) {
    if (ids.includes(id)) continue;
    refuse("invalid-option", {
      action: "allow the mistake",
      rule: `a mistake must be one of ${ids.join(", ")}`,
      found: id,
    });
  }
}

export function checkConformOptions(given?: ConformOptions): ConformOptions {
  const options = checkDialectOptions(given, {
    action,
    types: {
      seed: "number",
      runs: "number",
      case: "string",
      allow: "object",
      timeout: "number",
      jobs: "number",
      signal: "object",
      onProgress: "function",
      onInference: "function",
    },
  });
  const { seed, runs, timeout, jobs, allow } = options;
  if (seed !== undefined) wholeOption("seed", seed, [-(2 ** 31)], action);
  if (runs !== undefined) wholeOption("runs", runs, [0, 2000], action);
  if (timeout !== undefined) wholeOption("timeout", timeout, [1], action);
  if (jobs !== undefined) wholeOption("jobs", jobs, [1, 64], action);
  if (allow !== undefined) checkAllow(allow);
  return options;
}
