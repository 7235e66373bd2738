// What every reader of a pool shares: how it refuses, and how it warns.
import { type Refusal, refuse } from "../base/error.ts";
import { hidePasswords, printableMessage } from "../base/printable.ts";
import { type ParseWarning, warnOnConsole } from "../base/warning.ts";

/** A file, a part of one or a single line, and the line on which it starts. */
export interface Passage {
  readonly text: string;
  readonly line: number;
}

const MOST_CONSOLE_WARNINGS = 10;

/** One reading of one file. */
export class Context {
  readonly fileName: string;
  readonly #warnings: ParseWarning[] = [];
  readonly #guesses: ParseWarning[] = [];

  constructor(fileName: string) {
    this.fileName = printableMessage(String(fileName));
  }

  /** Words to follow "Cannot". Line 0 is the whole file. */
  action(line = 0): string {
    return `read ${this.fileName}${line ? `, line ${line}` : ""}`;
  }

  refuse(
    line: number,
    refusal: Omit<Refusal, "action">,
    code = "invalid-file",
  ): never {
    refuse(code, { action: this.action(line), ...refusal });
  }

  /** Refuses a line, and quotes it. */
  refuseRow({ line, text }: Passage, rule: string, remedy?: string): never {
    this.refuse(line, { rule, found: text, remedy });
  }

  /** A warning that only `onWarning` hears. */
  warn(line: number, message: string): void {
    this.#warnings.push({ line, message });
  }

  /** A choice between two readings, which is heard even if nobody listens. */
  guess(line: number, message: string): void {
    this.warn(line, message);
    this.#guesses.push({ line, message });
  }

  /** Hands the warnings over, once the file has proved readable. */
  report(onWarning?: (warning: ParseWarning) => void): void {
    if (onWarning) {
      for (const warning of this.#warnings) onWarning(warning);
      return;
    }
    this.#guesses.slice(0, MOST_CONSOLE_WARNINGS).forEach(warnOnConsole);
    const more = this.#guesses.length - MOST_CONSOLE_WARNINGS;
    if (more > 0) warnOnConsole({ line: 0, message: `and ${more} more` });
  }
}

/**
 * What a message may quote for a part of a line. A part could be a piece of a
 * password, which can be recognised only in the whole line.
 */
export function quotable(part: string, { text }: Passage): string {
  return hidePasswords(text) === text ? part : text;
}
