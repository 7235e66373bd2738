/**
 * The rules of the other programs that say "ketama". Give one to a `Ring`, and
 * it picks the same server as that program. Like the core, this entry point
 * runs on edge runtimes.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { twemproxy } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = twemproxy({ hashTag: "{}" });
 * const ring = new Ring(["10.0.0.1:11211", "10.0.0.2:11211"], { dialect });
 * assert.equal(ring.get("{user:1}:name"), ring.get("{user:1}:email"));
 * ```
 *
 * @module
 */
export type { ByteOrder, HashName } from "../hash/hash_function.ts";
export { dialectByName } from "./by_name.ts";
export { carbon } from "./carbon.ts";
export { couchbase } from "./couchbase.ts";
export { custom } from "./custom.ts";
export { dalli, type DalliOptions } from "./dalli.ts";
export { groupcache, type GroupcacheOptions } from "./groupcache.ts";
export { haproxy, type HaproxyOptions } from "./haproxy.ts";
export { hashring, type HashringOptions } from "./hashring.ts";
export { libketama } from "./libketama.ts";
export {
  libmemcached,
  type LibmemcachedHash,
  type LibmemcachedOptions,
} from "./libmemcached.ts";
export {
  libmemcachedConsistent,
  type LibmemcachedConsistentOptions,
} from "./libmemcached_consistent.ts";
export { nginx, type NginxOptions } from "./nginx.ts";
export type { NoOptions } from "./options.ts";
export { peclMemcache, type PeclMemcacheOptions } from "./pecl_memcache.ts";
export type { Arithmetic, Recipe } from "./recipe/recipe.ts";
export { spymemcached, type SpymemcachedOptions } from "./spymemcached.ts";
export { stable, type StableOptions } from "./stable.ts";
export {
  twemproxy,
  type TwemproxyHash,
  type TwemproxyOptions,
} from "./twemproxy.ts";
export { uhashring } from "./uhashring.ts";
