import type { Dialect } from "../continuum/dialect.ts";
import { refuse } from "../base/error.ts";
import { couchbase } from "./couchbase.ts";
import { custom } from "./custom.ts";
import { hashring } from "./hashring.ts";
import { libketama } from "./libketama.ts";
import { libmemcached } from "./libmemcached.ts";
import { libmemcachedConsistent } from "./libmemcached_consistent.ts";
import { nginx } from "./nginx.ts";
import { spymemcached } from "./spymemcached.ts";
import { stable } from "./stable.ts";
import { twemproxy } from "./twemproxy.ts";
import { uhashring } from "./uhashring.ts";

// Each function checks its own options.
const DIALECTS = {
  libketama,
  libmemcached,
  "libmemcached-consistent": libmemcachedConsistent,
  spymemcached,
  twemproxy,
  nginx,
  couchbase,
  hashring,
  uhashring,
  stable,
  custom,
} as Record<string, (options?: object) => Dialect>;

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
 * @param options That dialect's options. One that it lacks is refused.
 */
export function dialectByName(
  name: string,
  options?: Readonly<Record<string, unknown>>,
): Dialect {
  if (!Object.hasOwn(DIALECTS, name)) {
    const names = Object.keys(DIALECTS).join(", ");
    refuse("invalid-option", {
      action: "find the dialect",
      rule: `a dialect is one of ${names}`,
      found: name,
    });
  }
  return DIALECTS[name](options);
}
