import { InvalidArgumentError } from "commander";
import process from "node:process";
import { KetamaError } from "../src/base/error.ts";

/** Ends a command with a status, once it has printed what it has to say. */
export class Exit extends Error {
  readonly status: number;

  constructor(status: number) {
    super();
    this.status = status;
  }
}

export function badUsage(message: string): never {
  throw new KetamaError("invalid-option", message);
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Runs work that cleans up when it is aborted, and aborts it on Ctrl-C. */
export async function interruptible<T>(
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const listeners = Object.entries({ SIGHUP: 129, SIGINT: 130, SIGTERM: 143 })
    .map(([name, status]) =>
      [name, () => controller.abort(new Exit(status))] as const
    );
  for (const [name, listener] of listeners) process.on(name, listener);
  try {
    return await work(controller.signal);
  } finally {
    for (const [name, listener] of listeners) process.off(name, listener);
  }
}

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
