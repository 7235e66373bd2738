import { checkOptions } from "../../base/options.ts";
import { supersededBy } from "../map/lineage.ts";
import { checkMaps, type VBucketMap } from "../map/map.ts";
import { checkConnect, type Connect } from "../protocol.ts";
import { suspendReturned } from "./failed_over.ts";
import { layOutLinks } from "./links.ts";
import { type RebalanceProgress, Reconciler } from "./reconcile.ts";
import type { Loss } from "./recover.ts";
import { Run } from "./run.ts";
import { checkSetup } from "./survey.ts";

/** Options for {@linkcode rebalance}. */
export interface RebalanceOptions {
  /** Reaches the servers. */
  connect: Connect;
  /** The map before the change. It names the servers that are leaving. */
  from?: VBucketMap;
  /** Starts a new pool, empty. It does nothing to one that has been started. */
  init?: boolean;
  /**
   * Where the newest copy of a vbucket cannot be found, makes the best one
   * active, or an empty one. Writes that only the lost copy had are gone.
   */
  acceptLoss?: boolean;
  /**
   * Where two copies of a vbucket disagree, keeps this server's and deletes the
   * other: they have each been its owner, or the owner is older than a replica.
   */
  keep?: string;
  /** Called for each vbucket that loses writes, or may. */
  onLoss?: (loss: Loss) => void;
  /** Called at the start of each phase, and as it goes. */
  onProgress?: (progress: RebalanceProgress) => void;
  /** Aborts the transfers that are running, and starts no more. */
  signal?: AbortSignal;
}

/** What a rebalance did. */
export interface RebalanceResult {
  /** How many active vbuckets moved. */
  transferred: number;
  /** How many replicas were filled. */
  replicasFilled: number;
}

const OPTION_TYPES = {
  connect: "function",
  from: "object",
  init: "boolean",
  acceptLoss: "boolean",
  keep: "string",
  onLoss: "function",
  onProgress: "function",
  signal: "object",
} as const;

/**
 * Brings the servers to a map, while clients use them. It learns from the servers
 * what is left to do, so running it again finishes an interrupted run, and makes
 * a restarted server active again. The servers are given the map to hand out.
 * It carries out even a map that they have left behind, as `coordinate` does not.
 * Where a server is down or a copy is damaged, it does the rest and then throws.
 *
 * @example
 * ```ts
 * import { rebalance, VBucketHost, VBucketMap } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const hosts = new Map(["a", "b"].map((address) => [address, new VBucketHost()]));
 * const connect = (address: string) => hosts.get(address)!;
 * const from = VBucketMap.create(["a"]);
 * await rebalance(from, { connect, init: true });
 *
 * const { transferred } = await rebalance(from.plan(["a", "b"]), { connect, from });
 * assert.equal(transferred, 512);
 * ```
 *
 * @param target The map to reach. If it has a forward map, that is the one.
 * @param options How to reach the servers, and the map before the change.
 */
export async function rebalance(
  target: VBucketMap,
  options: RebalanceOptions,
): Promise<RebalanceResult> {
  const action = "rebalance";
  const checked = checkOptions(options, { action, types: OPTION_TYPES });
  const { connect, from = target, signal } = checked;
  checkMaps(target, from);
  checkConnect(connect);
  const map = target.forward ?? target;
  // First, so that a map that cannot be carried out is refused before anything moves.
  layOutLinks(map.locations(), "fan");

  const servers = [...from.servers, ...map.servers];
  const run = new Run(servers, { action, count: map.count, connect, signal });
  const seen = await run.look();
  checkSetup(seen);
  await suspendReturned(seen.published?.failedOver ?? [], { seen, run });
  const superseded = supersededBy(target, seen.published);
  const reconciler = new Reconciler(seen, {
    ...checked,
    run,
    from,
    map,
    superseded,
  });
  await reconciler.settle();
  await reconciler.publish();
  if (run.problems.needsDecision) run.problems.throwIfAny();
  const result = await reconciler.advance(reconciler.unfinished());
  reconciler.noteWhatIsLeft();
  run.problems.throwIfAny();
  return result;
}
