import { refuse } from "../base/error.ts";
import { isMisspelling } from "../base/misspelling.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { DIALECTS } from "./list.ts";

function refuseName(found: unknown): never {
  const names = DIALECTS.map(({ name }) => name);
  const meant = typeof found === "string" &&
    names.find((name) => isMisspelling(found, name));
  refuse("invalid-option", {
    action: "find the dialect",
    rule: `a dialect must be one of ${names.join(", ")}`,
    found,
    remedy: meant ? `write ${meant}` : undefined,
  });
}

/**
 * The dialect with this name, for names and options that come from data.
 *
 * @example
 * ```ts
 * import { dialectByName } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = dialectByName("twemproxy", { hash: "md5" });
 * assert.deepEqual(dialect.options, { hash: "md5" });
 * ```
 *
 * @param name A name such as `"libmemcached-consistent"`.
 * @param options That dialect's options, or for `"custom"` a recipe. An option
 * that it lacks is refused.
 */
export function dialectByName(name: string, options?: object): Dialect {
  const definition = DIALECTS.find((each) => each.name === name) ??
    refuseName(name);
  return definition.create(options as never);
}
