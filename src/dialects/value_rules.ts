// What a dialect's option or a recipe's field may hold.
import { refuse } from "../base/error.ts";
import { isMisspelling } from "../base/misspelling.ts";

export interface ValueRule {
  /** What the value must be, in words that follow "must be". */
  readonly is: string;
  accepts(value: unknown): boolean;
  /** The default. */
  readonly fallback?: unknown;
  /** Every value, where they can be listed. */
  readonly choices?: readonly unknown[];
  /** The least and the most, where it is a whole number. */
  readonly range?: readonly [least: number, most: number];
}

/** One of some values. The first is the default. */
export function oneOf(...choices: unknown[]): ValueRule {
  const isSwitch = typeof choices[0] === "boolean";
  return {
    is: isSwitch ? "true or false" : `one of ${choices.join(", ")}`,
    accepts: (value) => choices.includes(value),
    fallback: choices[0],
    choices,
  };
}

export function wholeNumber(
  [least, most]: [least: number, most: number],
  fallback?: number,
): ValueRule {
  return {
    is: `a whole number from ${least} to ${most}`,
    accepts: (value) =>
      typeof value === "number" && Number.isInteger(value) &&
      value >= least && value <= most,
    fallback,
    range: [least, most],
  };
}

/** An object whose own fields are all that it holds: no list, `Map` or promise. */
export function isPlainRecord(
  value: unknown,
): value is Record<string, unknown> {
  const kind = Object.prototype.toString.call(value);
  return kind === "[object Object]" || kind === "[object Module]";
}

/** The value that some text was probably meant as. */
function meantBy(text: string, rule: ValueRule): unknown {
  if (rule.accepts(Number(text)) && text.trim()) return Number(text);
  return rule.choices?.find((choice) =>
    text === String(choice) || isMisspelling(text, String(choice))
  );
}

export function checkValue(
  value: unknown,
  { action, name, rule, code = "invalid-option" }: {
    action: string;
    name: string;
    rule: ValueRule;
    code?: string;
  },
): void {
  if (rule.accepts(value)) return;
  const meant = typeof value === "string" ? meantBy(value, rule) : undefined;
  refuse(code, {
    action,
    rule: `${name} must be ${rule.is}`,
    found: value,
    remedy: meant === undefined ? undefined : `write ${JSON.stringify(meant)}`,
  });
}
