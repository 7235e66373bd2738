import { checkOptions } from "../../base/options.ts";
import { wholeOption } from "../../base/whole_option.ts";
import { guardCallback } from "../guard_callback.ts";
import { checkMaps, VBucketMap } from "../map/map.ts";
import { checkConnect, type Connect } from "../protocol.ts";
import { sleep } from "../sleep.ts";
import type { MapSource } from "./goal.ts";
import { layOutLinks, type Topology } from "./links.ts";
import type { Loss } from "./recover.ts";
import { DEFAULT_INTERVAL_MS } from "./replicate.ts";
import { Replicator } from "./replicator.ts";
import { type CoordinatorReport, Rounds } from "./rounds.ts";
import { DEFAULT_WAIT_MS } from "./running_link.ts";

/** Options for {@linkcode coordinate}. */
export interface CoordinateOptions {
  /** Reaches the servers. */
  connect: Connect;
  /** Starts a new pool, empty. It does nothing to one that has been started. */
  init?: boolean;
  /** Whom each replica reads from. The default is `"fan"`. */
  topology?: Topology;
  /**
   * Milliseconds between rounds when there is nothing to do. The default is 1,000.
   * Above 7,000 it is also how long an idle stream waits for a change.
   */
  interval?: number;
  /** Called after each round. What a callback throws is logged, and ends nothing. */
  onReport?: (report: CoordinatorReport) => void;
  /** Called when the old copy on a server that was failed over is deleted. */
  onLoss?: (loss: Loss) => void;
  /** Called when a stream of replication fails. It starts again by itself. */
  onError?: (error: Error, link: { from: string; to: string }) => void;
}

/** A coordinator that is running. Disposing of it stops it. */
export interface Coordinator extends AsyncDisposable {
  /** Stops it. Transfers that are under way are aborted, and lose nothing. */
  stop(): Promise<void>;
}

const OPTION_TYPES = {
  connect: "function",
  init: "boolean",
  topology: "string",
  interval: "number",
  onReport: "function",
  onLoss: "function",
  onError: "function",
} as const;

const SOURCE_CHECK_MS = 1000;

function reportOf(error: unknown, last?: CoordinatorReport): CoordinatorReport {
  return {
    revision: last?.revision ?? 0,
    superseded: last?.superseded ?? false,
    activated: {},
    transferred: 0,
    replicasFilled: 0,
    remaining: last?.remaining ?? 0,
    problems: [error instanceof Error ? error : new Error(String(error))],
  };
}

/**
 * Looks after a pool until it is stopped. It brings restarted servers back, keeps
 * replicas up to date, and carries out the map whenever that changes. It never
 * fails a server over, and accepts no loss: those are a person's decisions.
 *
 * @example
 * ```ts
 * import { coordinate, VBucketHost, VBucketMap } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const host = new VBucketHost({ count: 4 });
 * const source = { current: VBucketMap.create(["a"], { count: 4 }) };
 * const report = await new Promise((resolve) => {
 *   const coordinator = coordinate(source, {
 *     connect: () => host,
 *     init: true,
 *     onReport: (report) => coordinator.stop().then(() => resolve(report.activated)),
 *   });
 * });
 * assert.deepEqual(report, { a: 4 });
 * ```
 *
 * @param source The map, or an object whose `current` map may change.
 * @param options How to reach the servers, and whom to tell of each round.
 */
export function coordinate(
  source: VBucketMap | MapSource,
  options: CoordinateOptions,
): Coordinator {
  const action = "coordinate";
  const checked = checkOptions(options, { action, types: OPTION_TYPES });
  const { connect, topology = "fan", interval = 1000 } = checked;
  const onReport = guardCallback("onReport", checked.onReport);
  checkConnect(connect);
  wholeOption("interval", interval, [1], action);
  const followed = source instanceof VBucketMap ? { current: source } : source;
  const first = followed?.current;
  const readSource = (): MapSource => {
    const map = followed?.current;
    checkMaps(first, map);
    layOutLinks((map.forward ?? map).locations(), topology);
    return { current: map, afterFailover: followed.afterFailover };
  };
  readSource();
  const peekSource = (): VBucketMap | undefined => {
    try {
      return followed.current;
    } catch {
      // The round reports it.
      return undefined;
    }
  };

  const stopping = new AbortController();
  const { signal } = stopping;
  const replicator = new Replicator({
    connect,
    topology,
    interval: Math.min(interval, DEFAULT_INTERVAL_MS),
    wait: Math.max(interval, DEFAULT_WAIT_MS),
    onError: guardCallback("onError", checked.onError),
  });
  const rounds = new Rounds({
    connect,
    replicator,
    signal,
    init: checked.init,
    onLoss: guardCallback("onLoss", checked.onLoss),
  });
  /** Waits for the next round, which begins early if the map changes. */
  const rest = async (last?: VBucketMap): Promise<void> => {
    for (
      let left = interval;
      left > 0 && !signal.aborted;
      left -= SOURCE_CHECK_MS
    ) {
      await sleep(Math.min(left, SOURCE_CHECK_MS), signal);
      if (peekSource() !== last) return;
    }
  };
  const keepRunning = async (): Promise<void> => {
    let report: CoordinatorReport | undefined;
    while (!signal.aborted) {
      const [map, before] = [peekSource(), report?.remaining ?? Infinity];
      try {
        report = await rounds.next(readSource());
      } catch (error) {
        report = reportOf(error, report);
      }
      if (signal.aborted) break;
      onReport(report);
      const hasAdvanced = report.transferred + report.replicasFilled > 0 ||
        report.remaining < before;
      await (hasAdvanced && report.remaining > 0
        ? sleep(0, signal)
        : rest(map));
    }
  };
  const ended = keepRunning().finally(() => replicator.follow([]));
  const stop = (): Promise<void> => {
    stopping.abort();
    return ended;
  };
  return { stop, [Symbol.asyncDispose]: stop };
}
