// Imported as JSON, because a module that is served over HTTP cannot read files.
import type { GoldenCase } from "./case.ts";
import { cases as carbon } from "./carbon.ts";
import { cases as couchbase } from "./couchbase.ts";
import { cases as dalli } from "./dalli.ts";
import { cases as groupcache } from "./groupcache.ts";
import { cases as haproxy } from "./haproxy.ts";
import { cases as hashring } from "./hashring.ts";
import { cases as libketama } from "./libketama.ts";
import { cases as libmemcached } from "./libmemcached.ts";
import { cases as libmemcachedConsistent } from "./libmemcached_consistent.ts";
import { cases as nginx } from "./nginx.ts";
import { cases as peclMemcache } from "./pecl_memcache.ts";
import { cases as spymemcached } from "./spymemcached.ts";
import { cases as twemproxy } from "./twemproxy.ts";
import { cases as uhashring } from "./uhashring.ts";

/**
 * The answers recorded from the real programs.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { goldenCases } from "@ketama/ketama/conformance";
 * import assert from "node:assert/strict";
 *
 * for (const { servers, vectors } of goldenCases("libketama")) {
 *   const ring = new Ring(servers);
 *   for (const [key, address] of vectors) {
 *     assert.equal(ring.get(key).address, address);
 *   }
 * }
 * ```
 *
 * @param dialect Gives only this dialect's cases. By default all are given.
 */
export function goldenCases(dialect?: string): GoldenCase[] {
  const all = [
    ...libketama,
    ...libmemcached,
    ...libmemcachedConsistent,
    ...spymemcached,
    ...twemproxy,
    ...nginx,
    ...couchbase,
    ...hashring,
    ...uhashring,
    ...dalli,
    ...peclMemcache,
    ...haproxy,
    ...carbon,
    ...groupcache,
  ] as GoldenCase[];
  return structuredClone(all.filter((each) => !dialect || each.dialect === dialect));
}
