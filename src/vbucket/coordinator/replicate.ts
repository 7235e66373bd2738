import { hasCode, refuse } from "../../base/error.ts";
import { checkOptions } from "../../base/options.ts";
import { wholeOption } from "../../base/whole_option.ts";
import { guardCallback } from "../guard_callback.ts";
import { checkMaps, type VBucketMap } from "../map/map.ts";
import { checkConnect, type Connect } from "../protocol.ts";
import { catchUp } from "./feed.ts";
import { layOutLinks, type Topology } from "./links.ts";
import { Run } from "./run.ts";
import {
  DEFAULT_WAIT_MS,
  type LinkOptions,
  RunningLink,
} from "./running_link.ts";
import { surveyPool } from "./survey.ts";
import { suspendOldCopies } from "./suspend.ts";

/** Options for {@linkcode replicate}. */
export interface ReplicateOptions {
  /** Reaches the servers. */
  connect: Connect;
  /** Whom each replica reads from. The default is `"fan"`. */
  topology?: Topology;
  /**
   * Milliseconds before a failed stream starts again, and between the reads of
   * an older server, which cannot wait for a change. The default is 100. Above
   * 7,000 it is also how long an idle stream waits.
   */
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

/** The stream has told of the conflict, and tells again if this fails. */
async function suspendOldOwners(
  { servers, count }: VBucketMap,
  connect: Connect,
): Promise<void> {
  await surveyPool(servers, { count, connect })
    .then((seen) => suspendOldCopies(seen, connect)).catch(() => {});
}

/**
 * Keeps every replica in the map up to date, until it is stopped, and tells the
 * writes that wait for a replica. Each replica resumes where it stopped. One that
 * is newer than its owner is left as it is, and that owner stops serving.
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
  const report = guardCallback("onError", onError);
  let suspending: Promise<void> | undefined;
  const linkOptions: LinkOptions = {
    connect,
    interval,
    wait: Math.max(interval, DEFAULT_WAIT_MS),
    onError(error, link) {
      if (hasCode(error, "stale-owner")) {
        suspending ??= suspendOldOwners(map, connect)
          .finally(() => suspending = undefined);
      }
      report(error, link);
    },
  };
  const running = layOutLinks(map.locations(), topology)
    .map((link) => new RunningLink(link, linkOptions));
  let isStopped = false;
  const stop = async (): Promise<void> => {
    isStopped = true;
    await Promise.all(running.map((each) => each.stop()));
    await suspending;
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
  if (run.problems.needsDecision) await suspendOldOwners(map, connect);
  run.problems.throwIfAny();
}
