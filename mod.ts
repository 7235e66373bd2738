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
export { ketamaHash } from "./src/hash/md5.ts";
export type {
  Dialect,
  Placement,
  SearchRule,
} from "./src/continuum/dialect.ts";
export type { Key } from "./src/hash/key.ts";
export { MAX_FILE_BYTES, MAX_POINTS, MAX_SERVERS } from "./src/base/limits.ts";
export type { Server, WeightedServer } from "./src/continuum/pool.ts";
export {
  type ParseOptions,
  parseServers,
} from "./src/server_file/parse_servers.ts";
export { formatServers } from "./src/server_file/format_servers.ts";
export { Ring } from "./src/server_file/ring.ts";
export type { Location, RingOptions } from "./src/ring/ring.ts";
export type { ParseWarning } from "./src/base/warning.ts";
export { KetamaError } from "./src/base/error.ts";
export {
  diff,
  type Difference,
  type Flow,
  shares,
} from "./src/planning/shares.ts";
export { BoundedLoad, type Lease } from "./src/router/bounded_load.ts";
export {
  type Balance,
  measureBalance,
  type ServerBalance,
} from "./src/planning/balance.ts";
export {
  type HotKey,
  KeyTally,
  type ServerSpread,
  type Spread,
} from "./src/planning/key_tally.ts";
export { measureMovement, type Movement } from "./src/planning/movement.ts";
