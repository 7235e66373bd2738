import type { Dialect } from "../continuum/dialect.ts";
import { LIBKETAMA } from "../continuum/libketama.ts";
import type { DialectDefinition } from "./definition.ts";
import { type NoOptions, readOptions } from "./options.ts";

export const LIBKETAMA_DEFINITION: DialectDefinition = {
  name: "libketama",
  create: libketama,
  selectedBy: ["the C library libketama, and its bindings (the default)"],
};

/**
 * The C library libketama. It is the default, so a ring needs no dialect for it.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { libketama } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * assert.equal(new Ring(["a:1"]).dialect, libketama());
 * ```
 */
export function libketama(options?: NoOptions): Dialect {
  readOptions(LIBKETAMA_DEFINITION, options);
  return LIBKETAMA;
}
