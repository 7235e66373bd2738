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
    super(message, options);
    this.code = code;
  }
}

/** A value as a message shows it: text is quoted, and cut when it is long. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 80 ? value.slice(0, 80) + "…" : value)
      .replace(/\ufeff/g, "\\ufeff");
  }
  return Object(value) === value ? `an object` : String(value);
}

/** Throws an error in the house form: the action, the rule and any value. */
export function refuse(
  code: string,
  action: string,
  rule: string,
  ...found: [value?: unknown]
): never {
  throw new KetamaError(
    code,
    `Cannot ${action}: ` + [rule, ...found.map(show)].join(", found "),
  );
}
