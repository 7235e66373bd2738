import { refuse } from "../error.ts";

/** The longest delay that a timer takes, and room enough for any limit. */
const LARGEST = 2 ** 31 - 1;

/** An option that is a whole number in a range. */
export function wholeOption(
  name: string,
  value: number,
  [least, most = LARGEST]: [least: number, most?: number],
): number {
  if (!Number.isInteger(value) || value < least || value > most) {
    refuse(
      "invalid-option",
      "use the options",
      `${name} is a whole number from ${least} to ${most}`,
      value,
    );
  }
  return value;
}
