import {
  escapeControls,
  hidePasswords,
  printableMessage,
} from "./printable.ts";

/**
 * What this package throws for bad input. Branch on `code`; the message is for
 * people and may be reworded.
 *
 * @example
 * ```ts
 * import { KetamaError, Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * assert.throws(
 *   () => new Ring([]).get("user:1"),
 *   (error) => error instanceof KetamaError && error.code === "empty-ring",
 * );
 * ```
 */
export class KetamaError extends Error {
  /** Always `"KetamaError"`. */
  override name = "KetamaError";
  /** The kind of fault, such as `"invalid-weight"`. */
  declare readonly code: string;

  /** Makes an error with a stable `code` and a message that names the cause. */
  constructor(code: string, message: string, options?: ErrorOptions) {
    super(printableMessage(message), options);
    this.code = code;
  }
}

export function hasCode(
  error: unknown,
  ...codes: string[]
): error is KetamaError {
  return error instanceof KetamaError && codes.includes(error.code);
}

const MAX_SHOWN_LENGTH = 80;

/** A value as a message shows it: text is quoted, and cut when it is long. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    const text = hidePasswords(value);
    const isLong = text.length > MAX_SHOWN_LENGTH;
    const shown = isLong ? text.slice(0, MAX_SHOWN_LENGTH) + "…" : text;
    return escapeControls(JSON.stringify(shown));
  }
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "a list";
  if (value instanceof Promise) return "a promise that was not awaited";
  if (typeof value === "object" && value !== null) return "an object";
  return String(value);
}

/** The parts of a message: `Cannot ACTION: RULE, found FOUND; REMEDY`. */
export interface Refusal {
  /** What was being done, such as `read pool.servers, line 3`. */
  action: string;
  /** What must hold, such as `a weight must be a whole number above 0`. */
  rule: string;
  /** The value that broke the rule. It is shown even if it is `undefined`. */
  found?: unknown;
  /** What to do instead. */
  remedy?: string;
}

/** Throws a {@linkcode KetamaError} whose message is made of those parts. */
export function refuse(code: string, refusal: Refusal): never {
  let message = `Cannot ${refusal.action}: ${refusal.rule}`;
  if ("found" in refusal) message += `, found ${show(refusal.found)}`;
  if (refusal.remedy) message += `; ${refusal.remedy}`;
  throw new KetamaError(code, escapeControls(message));
}
