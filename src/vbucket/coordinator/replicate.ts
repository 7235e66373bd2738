import { refuse } from "../../base/error.ts";
import { checkOptions } from "../../base/options.ts";
import { wholeOption } from "../../base/whole_option.ts";
import { checkMaps, type VBucketMap } from "../map/map.ts";
import { checkConnect, type Connect } from "../protocol.ts";
import { catchUp } from "./feed.ts";
import { layOutLinks, type Topology } from "./links.ts";
import { Run } from "./run.ts";
import { RunningLink } from "./running_link.ts";

/** Options for {@linkcode replicate}. */
export interface ReplicateOptions {
  /** Reaches the servers. */
  connect: Connect;
  /** Whom each replica reads from. The default is `"fan"`. */
  topology?: Topology;
  /** Milliseconds that an idle stream waits before it asks again. The default is 100. */
  interval?: number;
  /** Called when a stream fails or leaves vbuckets out. It tries again by itself. */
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

export const DEFAULT_INTERVAL_MS = 100;

/**
 * Keeps every replica in the map up to date, until it is stopped. It is
 * asynchronous: a write is acknowledged before any replica has it. Each
 * replica resumes where it stopped, and one that is newer than its source is
 * left as it is.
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
 * const replication = replicate(map, { connect });
 * await replication.caughtUp();
 * await replication.stop();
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
  const action = "replicate";
  const { connect, topology = "fan", interval = DEFAULT_INTERVAL_MS, onError } =
    checkOptions(options, {
      action,
      types: {
        connect: "function",
        topology: "string",
        interval: "number",
        onError: "function",
      },
    });
  checkMaps(map);
  checkConnect(connect);
  wholeOption("interval", interval, [1], action);
  const running = layOutLinks(map.locations(), topology)
    .map((link) => new RunningLink(link, { connect, interval, onError }));
  let isStopped = false;
  const stop = async (): Promise<void> => {
    isStopped = true;
    await Promise.all(running.map((each) => each.stop()));
  };
  return {
    async caughtUp() {
      for (let depth = 0; depth < map.replicas; depth++) {
        const level = running.filter(({ link }) => link.depth === depth);
        await Promise.all(level.map((each) => each.nextDrain()));
      }
      if (isStopped) {
        const rule = "replication has stopped";
        refuse("stopped", { action: "catch up", rule });
      }
    },
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

/** Brings every replica up to date that can be, and then throws for the rest. */
export async function replicateOnce(
  map: VBucketMap,
  { connect, topology, signal }: {
    connect: Connect;
    topology: Topology;
    signal?: AbortSignal;
  },
): Promise<void> {
  const { count, servers } = map;
  const run = new Run(servers, { action: "replicate", count, connect, signal });
  const links = layOutLinks(map.locations(), topology);
  for (let depth = 0; depth < map.replicas; depth++) {
    await catchUp(links.filter((link) => link.depth === depth), run);
  }
  run.problems.throwIfAny();
}
