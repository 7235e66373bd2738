/**
 * Checks any port of ketama against libketama or another dialect, names its
 * mistakes, and works out its rule as a recipe.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { conform, formatReport } from "@ketama/ketama/conformance";
 * import assert from "node:assert/strict";
 *
 * const report = await conform((servers) => {
 *   const ring = new Ring(servers);
 *   return (key) => ring.get(key).address;
 * });
 * assert.ok(report.conforms, formatReport(report));
 * ```
 *
 * @module
 */
export { conform, conformCommand } from "./conform.ts";
export type { ConformOptions } from "./options.ts";
export { formatReport } from "./reports/format_report.ts";
export type { GoldenCase } from "./golden/case.ts";
export { goldenCases } from "./golden/mod.ts";
export type { Mistake } from "./mistakes/catalogue.ts";
export type { Fault, Lookup, Port } from "./ports/port.ts";
export type { PropertyResult } from "./trials/properties.ts";
export type { NearestRecipe } from "./inference/conclude.ts";
export type { RecipeException } from "./inference/exceptions.ts";
export type { StepName } from "./inference/describe_steps.ts";
export type {
  CaseResult,
  Example,
  Report,
  Step,
  Verdict,
} from "./reports/report.ts";
export {
  type Observation,
  observe,
  type ObserveOptions,
} from "./fleet/observe.ts";
export type {
  DialectExplanation,
  Explanation,
  Identification,
  Match,
  Miss,
  SchemeMatch,
} from "./fleet/identification.ts";
export { identify, type IdentifyOptions } from "./fleet/identify.ts";
export { formatIdentification } from "./reports/format_identification.ts";
