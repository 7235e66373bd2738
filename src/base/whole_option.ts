import { refuse } from "./error.ts";

/** The longest delay that a timer takes, and room enough for any limit. */
const MAX_VALUE = 2 ** 31 - 1;

/** An option that must be a whole number in a range. */
export function wholeOption(
  name: string,
  value: number,
  [least, most = MAX_VALUE]: [least: number, most?: number],
  action = "use the options",
): number {
  if (!Number.isInteger(value) || value < least || value > most) {
    refuse("invalid-option", {
      action,
      rule: `${name} is a whole number from ${least} to ${most}`,
      found: value,
    });
  }
  return value;
}
