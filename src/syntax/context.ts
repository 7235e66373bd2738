// How every reader of a file refuses it, and how it warns.
import { type Refusal, refuse } from "../base/error.ts";
import { printableMessage } from "../base/printable.ts";
import { type ParseWarning, warnOnConsole } from "../base/warning.ts";
import type { TextSpan } from "./lines.ts";

const MAX_CONSOLE_WARNINGS = 10;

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
  refuseRow({ line, text }: TextSpan, rule: string, remedy?: string): never {
    this.refuse(line, { rule, found: text, remedy });
  }

  /** Refuses a file that is past a limit, such as "64 levels of nesting". */
  refuseSize(line: number, limit: string, remedy?: string): never {
    const rule = `the limit is ${limit}`;
    this.refuse(line, { rule, remedy }, "limit-exceeded");
  }

  /** A warning that goes only to `onWarning`. */
  warn(line: number, message: string): void {
    this.#warnings.push({ line, message });
  }

  /** A choice between two readings. With no `onWarning`, it goes to the console. */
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
    this.#guesses.slice(0, MAX_CONSOLE_WARNINGS).forEach(warnOnConsole);
    const more = this.#guesses.length - MAX_CONSOLE_WARNINGS;
    if (more > 0) warnOnConsole({ line: 0, message: `and ${more} more` });
  }
}
