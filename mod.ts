/**
 * Consistent hashing with exactly libketama's answers. This entry point uses
 * only ECMAScript and `@noble/hashes`, so it runs on Deno, Bun, Node and edge
 * runtimes alike, and every lookup is synchronous.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring(["10.0.0.1:11211", "10.0.0.2:11211", "10.0.0.3:11211"]);
 * assert.equal(ring.get("k10"), "10.0.0.1:11211");
 * ```
 *
 * @module
 */
export { ketamaHash } from "./src/md5.ts";
export type { Dialect, Placement } from "./src/dialect.ts";
export type { Key } from "./src/key.ts";
export { MAX_FILE_BYTES, MAX_POINTS, MAX_SERVERS } from "./src/limits.ts";
export type { Server, WeightedServer } from "./src/pool.ts";
export {
  type ParseOptions,
  parseServers,
  type ParseWarning,
} from "./src/parse_servers.ts";
export { formatServers } from "./src/format_servers.ts";
export { type Location, Ring, type RingOptions } from "./src/ring.ts";
export { KetamaError } from "./src/error.ts";
export { diff, type Difference, type Flow, shares } from "./src/shares.ts";
export { BoundedLoad, type Lease } from "./src/bounded_load.ts";
