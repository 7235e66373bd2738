import { InvalidArgumentError } from "commander";

/** Ends a command with status 1, once it has printed the difference. */
export class CheckFailed extends Error {}

export function examples(...lines: string[]): string {
  return "\nExamples:\n" + lines.map((line) => `  ketama ${line}`).join("\n");
}

/** A parser for an option that takes a whole number in a range. */
export function wholeNumber(
  least: number,
  most: number,
): (text: string) => number {
  return (text) => {
    const value = /^-?\d+$/.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(
      `It takes a whole number from ${least} to ${most}.`,
    );
  };
}
