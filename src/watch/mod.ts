/**
 * A ring that follows its server file, on Deno, Bun and Node.
 *
 * @example
 * ```ts
 * import { watchRing } from "@ketama/ketama/watch";
 * import assert from "node:assert/strict";
 *
 * const pool = await watchRing("examples/pool.servers", { onError: console.error });
 * assert.equal(pool.current.servers.length, 3);
 * pool.close();
 * ```
 *
 * @module
 */
export {
  type RingWatcher,
  type WatchOptions,
  watchRing,
} from "./watch_ring.ts";
