/**
 * Explicit ownership and safe hand-over for sharded state, in the manner of
 * Couchbase. It uses web standards alone, so it runs on edge runtimes too.
 *
 * @example
 * ```ts
 * import { VBucketMap } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const map = VBucketMap.create(["10.0.0.1:8091", "10.0.0.2:8091"]);
 * assert.equal(map.get("a"), "10.0.0.1:8091");
 * ```
 *
 * @module
 */
export { type ClientOptions, VBucketClient } from "./client.ts";
export {
  coordinate,
  type CoordinateOptions,
  type Coordinator,
} from "./coordinator/coordinate.ts";
export type { CoordinatorReport } from "./coordinator/rounds.ts";
export {
  type LinkStatus,
  type PoolStatus,
  poolStatus,
  type ServerStatus,
} from "./coordinator/pool_status.ts";
export {
  failover,
  type FailoverOptions,
  type FailoverResult,
} from "./coordinator/failover.ts";
export {
  type DurableObjectContext,
  VBucketObject,
  type VBucketObjectEnv,
} from "./durable_object.ts";
export type { HostStats, VBucketCounts } from "./host/stats.ts";
export { type HostOptions, VBucketHost } from "./host/host.ts";
export { connectHttp, type HttpOptions } from "./http/http_connection.ts";
export { createHandler, type HandlerOptions } from "./http/http_handler.ts";
export type { MapSource } from "./coordinator/goal.ts";
export type { Topology } from "./coordinator/links.ts";
export {
  type VBucketLocation,
  VBucketMap,
  type VBucketMove,
} from "./map/map.ts";
export type { MapParseOptions, VBucketMapJson } from "./map/map_json.ts";
export type {
  Batch,
  Branch,
  Change,
  Connect,
  HandOver,
  HostConnection,
  Mark,
  Position,
  PublishedMap,
  Seen,
  StreamRequest,
  VBucketState,
  VBucketStatus,
} from "./protocol.ts";
export {
  rebalance,
  type RebalanceOptions,
  type RebalanceResult,
} from "./coordinator/rebalance.ts";
export type { RebalanceProgress } from "./coordinator/reconcile.ts";
export type { ReplicaLag } from "./coordinator/promote.ts";
export type { Loss } from "./coordinator/recover.ts";
export {
  replicate,
  type ReplicateOptions,
  type Replication,
} from "./coordinator/replicate.ts";
export {
  type SqliteDatabase,
  sqliteStorage,
} from "./storage/sqlite_storage.ts";
export { memoryStorage, type VBucketStorage } from "./storage/storage.ts";
export {
  abortTransfer,
  transfer,
  type TransferOptions,
} from "./coordinator/transfer.ts";
export type { WriteOptions } from "./write_options.ts";
