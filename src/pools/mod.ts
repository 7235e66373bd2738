/**
 * Pools from other programs' configuration: twemproxy, nginx, HAProxy, carbon,
 * Kubernetes, Couchbase and ElastiCache. It runs wherever the core does.
 *
 * @example
 * ```ts
 * import { readPool } from "@ketama/ketama/pools";
 * import assert from "node:assert/strict";
 *
 * const { servers, dialect } = readPool(`
 * sessions:
 *   listen: 127.0.0.1:22121
 *   hash: md5
 *   servers:
 *     - 10.0.0.1:11211:2 alpha
 * `);
 * assert.deepEqual(servers, [{ address: "10.0.0.1:11211", weight: 2, name: "alpha" }]);
 * assert.deepEqual(dialect?.options, { hash: "md5" });
 * ```
 *
 * @module
 */
export { type Pool, readPool, type ReadPoolOptions } from "./read_pool.ts";
