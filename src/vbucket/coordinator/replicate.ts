import { refuse } from "../../base/error.ts";
import { carry, layOutLinks, type Link, type Topology } from "./links.ts";
import { checkMaps, type VBucketMap } from "../map/map.ts";
import { checkConnect, type Connect, hasCode } from "../protocol.ts";
import { sleep } from "../sleep.ts";
import { wholeOption } from "../../base/whole_option.ts";

/** Options for {@linkcode replicate}. */
export interface ReplicateOptions {
  /** Reaches the servers. */
  connect: Connect;
  /** Whom each replica reads from. The default is `"fan"`. */
  topology?: Topology;
  /** Milliseconds that an idle stream waits before it asks again. The default is 100. */
  interval?: number;
  /** Called when a stream fails. It starts again by itself. */
  onError?: (error: Error, link: { from: string; to: string }) => void;
}

/** Replication that is running. Disposing of it stops it. */
export interface Replication extends AsyncDisposable {
  /**
   * Resolves when every replica has every write acknowledged before the call. It
   * waits for a server that is down, and rejects if replication is stopped.
   */
  caughtUp(): Promise<void>;
  /** Stops it. The replicas keep what they have. */
  stop(): Promise<void>;
}

const LONGEST_RETRY_MS = 5000;

/** Keeps one link running. Each waiter is told of a drain that began after it came. */
async function keepRunning(
  link: Link,
  waiters: Set<() => void>,
  { connect, interval, onError, signal }: ReplicateOptions & {
    interval: number;
    signal: AbortSignal;
  },
): Promise<void> {
  for (let failures = 0; !signal.aborted;) {
    let waiting = [...waiters];
    let isCopying = false;
    try {
      for await (const { drained, changes } of carry(link, connect)) {
        isCopying = true;
        if (drained) {
          failures = 0;
          for (const waiter of waiting) waiter();
        }
        if (!changes.length && !waiters.size) await sleep(interval, signal);
        if (signal.aborted) return;
        waiting = [...waiters];
      }
    } catch (error) {
      // Further down a chain, it is usual to start before the source is filled.
      const isEarly = link.depth > 0 && !isCopying && failures < 5 &&
        hasCode(error, "wrong-state");
      if (!isEarly && !signal.aborted) {
        onError?.(error as Error, { from: link.from, to: link.to });
      }
      await sleep(
        Math.min(interval * 2 ** failures++, LONGEST_RETRY_MS),
        signal,
      );
    }
  }
}

/**
 * Keeps every replica in the map up to date, until it is stopped. It is
 * asynchronous: a write is acknowledged before any replica has it.
 *
 * @example
 * ```ts
 * import { rebalance, replicate, VBucketHost, VBucketMap } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const [a, b] = [new VBucketHost({ count: 1 }), new VBucketHost({ count: 1 })];
 * const connect = (address: string) => address === "a" ? a : b;
 * const map = VBucketMap.create(["a", "b"], { count: 1, replicas: 1 });
 * await rebalance(map, { connect, init: true });
 *
 * await using replication = replicate(map, { connect });
 * await replication.caughtUp();
 * assert.equal((await b.status())[0].state, "replica");
 * ```
 *
 * @param map The map as it is now. After a rebalance or a failover, start again.
 * @param options How to reach the servers, and whom each replica reads from.
 */
export function replicate(
  map: VBucketMap,
  options: ReplicateOptions,
): Replication {
  const { connect, topology = "fan", interval = 100 } = options;
  checkMaps(map);
  checkConnect(connect);
  wholeOption("interval", interval, [1]);
  const stopping = new AbortController();
  const { signal } = stopping;
  const links = layOutLinks(map, topology).map((link) => {
    const waiters = new Set<() => void>();
    // A signal each: runtimes warn when one has many listeners.
    const own = AbortSignal.any([signal]);
    return {
      depth: link.depth,
      waiters,
      ended: keepRunning(link, waiters, { ...options, interval, signal: own }),
    };
  });
  const drainOf = (waiters: Set<() => void>): Promise<void> =>
    new Promise((resolve) => {
      waiters.add(function waiter() {
        waiters.delete(waiter);
        resolve();
      });
    });
  const stop = async (): Promise<void> => {
    stopping.abort();
    for (const { waiters } of links) for (const waiter of waiters) waiter();
    await Promise.all(links.map(({ ended }) => ended));
  };
  return {
    async caughtUp() {
      for (let depth = 0; depth < map.replicas && !signal.aborted; depth++) {
        await Promise.all(
          links.filter((link) => link.depth === depth).map(({ waiters }) =>
            drainOf(waiters)
          ),
        );
      }
      if (signal.aborted) {
        refuse("stopped", {
          action: "catch up",
          rule: "replication has stopped",
        });
      }
    },
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
