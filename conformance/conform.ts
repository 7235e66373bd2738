import { refuse } from "../src/base/error.ts";
import type { ConformOptions } from "./options.ts";
import { type Ask, askFunction, type Limits, type Port } from "./ports/port.ts";
import type { Report } from "./reports/report.ts";
import { run, runCommand } from "./run.ts";

/**
 * Checks a JavaScript port in this process. If it differs, the report names its
 * mistakes and gives its rule as a recipe.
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
      rule: "a port must be a function of the servers",
      found: port,
    });
  }
  const connect = (limits: Limits): Ask => askFunction(port, limits);
  return (await run(connect, options)).report;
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
  return (await runCommand(command, options)).report;
}
