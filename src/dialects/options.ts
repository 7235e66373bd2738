import { refuse, show } from "../base/error.ts";

/** The options of a dialect that has none. Any that is given is refused. */
export type NoOptions = Record<string, never>;

export interface OptionRule {
  /** What the value must be, in words that follow "is". */
  readonly is: string;
  accepts(value: unknown): boolean;
  readonly fallback?: unknown;
}

/** One of some values. The first is the default. */
export function oneOf(...values: unknown[]): OptionRule {
  return {
    is: `one of ${values.join(", ")}`,
    accepts: (value) => values.includes(value),
    fallback: values[0],
  };
}

export function wholeNumberUpTo(most: number, fallback?: number): OptionRule {
  return {
    is: `a whole number from 1 to ${most}`,
    accepts: (value) =>
      Number.isInteger(value) && Number(value) >= 1 && Number(value) <= most,
    fallback,
  };
}

/** Checks options, and keeps those that are not defaults in a fixed order. */
export function readOptions<T extends object>(
  dialect: string,
  given: T | undefined,
  rules: Record<string, OptionRule>,
): Partial<T> {
  const action = `use the ${dialect} dialect`;
  if (given !== undefined && given !== null && typeof given !== "object") {
    refuse("invalid-option", {
      action,
      rule: "options are an object",
      found: given,
    });
  }
  const values = new Map(Object.entries(given ?? {}));
  for (const [name, value] of values) {
    if (value === undefined || Object.hasOwn(rules, name)) continue;
    const known = Object.keys(rules).join(", ");
    refuse("invalid-option", {
      action,
      rule: `it has no option ${show(name)}` + (known && `, only ${known}`),
    });
  }
  const options: Record<string, unknown> = {};
  for (const [name, rule] of Object.entries(rules)) {
    const value = values.get(name);
    if (value === undefined || value === rule.fallback) continue;
    if (!rule.accepts(value)) {
      refuse("invalid-option", {
        action,
        rule: `${name} is ${rule.is}`,
        found: value,
      });
    }
    options[name] = value;
  }
  return options as Partial<T>;
}
