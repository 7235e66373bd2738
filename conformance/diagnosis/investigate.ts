// Works out why a port differs from its reference.
import type { Dialect } from "../../src/continuum/dialect.ts";
import type { Trials } from "../trials/trials.ts";
import { explanations, matchingDialect } from "./diagnose.ts";
import { mistakesIn } from "./mistakes.ts";

export interface Diagnosis {
  /** The sets of mistakes that give every answer. */
  readonly found: string[][];
  /** Such a set among the allowed mistakes. */
  readonly allowed?: string[];
  /** The known dialect that gives every answer. */
  readonly dialect?: Dialect;
}

const MOST_ALLOWED_MISTAKES = 6;

export function investigate(
  trials: Trials,
  { allow }: { allow: readonly string[] },
): Diagnosis {
  const { dialect, evidence, failed } = trials;
  if (failed.length === 0) return { found: [] };
  const found = explanations(dialect, evidence).map(({ ids }) => ids);
  const mistakes = mistakesIn(dialect).filter(({ id }) => allow.includes(id));
  const most = Math.min(mistakes.length, MOST_ALLOWED_MISTAKES);
  const allowed = found.find((ids) => ids.every((id) => allow.includes(id))) ??
    explanations(dialect, evidence, { mistakes, most })[0]?.ids;
  return {
    found: found.length === 0 && allowed ? [allowed] : found,
    allowed,
    dialect: matchingDialect(evidence, failed),
  };
}
