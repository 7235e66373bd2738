// What the commands share: exit statuses, option parsers and help text.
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

/** A parser for an option that may be given many times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** As a shell reports them: 128 and the signal's number. */
const STATUS_OF_SIGNAL = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

/** Runs work that cleans up when it is aborted, and aborts it on Ctrl-C. */
export async function interruptible<T>(
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const listeners = new Map<string, () => void>();
  for (const [name, status] of Object.entries(STATUS_OF_SIGNAL)) {
    const listener = () => controller.abort(new Exit(status));
    listeners.set(name, listener);
    process.on(name, listener);
  }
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
      `It must be a whole number from ${least} to ${most}.`,
    );
  };
}

/** A parser for an option that takes seconds, whole or not. */
export function milliseconds(seconds: string): number {
  const value = Math.ceil(Number(seconds) * 1000);
  if (value >= 1 && value <= 86_400_000) return value;
  throw new InvalidArgumentError(
    "It must be a number of seconds, above 0 and up to a day.",
  );
}
