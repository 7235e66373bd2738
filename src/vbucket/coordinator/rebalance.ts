import { inParallel } from "../../base/in_parallel.ts";
import { carry, layOutLinks, type Link } from "./links.ts";
import { checkMaps, type VBucketMap } from "../map/map.ts";
import { checkConnect, type Connect, isCopying } from "../protocol.ts";
import { type Loss, recover, reserve } from "./recover.ts";
import { type Copy, survey } from "./survey.ts";
import { transfer } from "./transfer.ts";

/** How far a rebalance has come. */
export interface RebalanceProgress {
  /** First active vbuckets are transferred, then new replicas are filled. */
  phase: "transfer" | "replicas";
  /** How many of this phase's vbuckets are done. */
  done: number;
  /** How many it has. */
  total: number;
}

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
   * Where this server and another have each been a vbucket's owner, keeps this
   * one's copy and deletes the other's.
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

/** Reports the start of a phase, and gives the function that advances it. */
function startPhase(
  phase: RebalanceProgress["phase"],
  total: number,
  { onProgress }: RebalanceOptions,
): (vbuckets: number) => void {
  let done = 0;
  onProgress?.({ phase, done, total });
  return (vbuckets) => {
    done += vbuckets;
    onProgress?.({ phase, done, total });
  };
}

async function fillReplicas(
  allLinks: Link[],
  copies: Copy[][],
  options: RebalanceOptions,
): Promise<number> {
  const links = allLinks.map((link) => ({
    ...link,
    vbuckets: link.vbuckets.filter((vbucket) =>
      !copies[vbucket].some(({ address, state, complete }) =>
        address === link.to && state === "replica" && complete
      )
    ),
  })).filter(({ vbuckets }) => vbuckets.length);
  const total = links.reduce((sum, { vbuckets }) => sum + vbuckets.length, 0);
  const advance = startPhase("replicas", total, options);
  await inParallel(links, async (link) => {
    for await (const { drained } of carry(link, options.connect)) {
      options.signal?.throwIfAborted();
      if (drained) break;
    }
    advance(link.vbuckets.length);
  });
  return total;
}

/**
 * Brings the servers to a map, while clients use them. It learns from the servers
 * what is left to do, so running it again finishes an interrupted run, and makes
 * a restarted server active again. Every server in both maps must answer.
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
  const { connect, from = target, signal } = options;
  checkMaps(target, from);
  checkConnect(connect);
  const map = target.forward ?? target;
  // First, so that a map that cannot be carried out is refused before anything moves.
  const links = layOutLinks(map, "fan");
  const look = (): Promise<Copy[][]> =>
    survey([...from.servers, ...map.servers], { count: map.count, connect });
  if (options.init) await reserve(await look(), { ...options, map });
  const owners = await recover(await look(), { ...options, map });

  const moves = map.locations().flatMap(({ vbucket, active: to }) => {
    const owner = owners[vbucket];
    return owner && to && owner !== to ? [{ vbucket, from: owner, to }] : [];
  });
  const advance = startPhase("transfer", moves.length, options);
  await inParallel(moves, async ({ vbucket, ...ends }) => {
    await transfer(vbucket, { ...ends, connect, signal });
    advance(1);
  });

  // A second recovery clears any source's copy that a transfer could not delete.
  await recover(await look(), { connect, signal, map });
  const copies = await look();
  const replicasFilled = await fillReplicas(links, copies, options);
  // Old replicas go last, so that no vbucket has fewer copies on the way.
  const spares = map.locations().flatMap(({ vbucket, active, replicas }) =>
    copies[vbucket].some(({ address, state }) =>
        address === active && state === "active"
      )
      ? copies[vbucket].filter((copy) =>
        (copy.complete || isCopying(copy)) && copy.address !== active &&
        !replicas.includes(copy.address)
      )
      : []
  );
  await inParallel(spares, (copy) => connect(copy.address).drop(copy));
  return { transferred: moves.length, replicasFilled };
}
