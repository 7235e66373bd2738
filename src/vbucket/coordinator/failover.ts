import { refuse } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import {
  checkMaps,
  mapOf,
  type VBucketLocation,
  type VBucketMap,
} from "../map/map.ts";
import {
  checkConnect,
  claimsOwnership,
  type Connect,
  hasCode,
  hasOwnersCopy,
  isCopying,
} from "../protocol.ts";
import { newestEpoch } from "./owner.ts";
import { type Copy, survey } from "./survey.ts";
import { dismiss } from "./transfer.ts";

/** Options for {@linkcode failover}. */
export interface FailoverOptions {
  /** Reaches the servers. */
  connect: Connect;
  /**
   * The servers to take out. You vouch that any of them that does not answer has
   * stopped: one that is only cut off would go on serving.
   */
  stopped: string[];
}

/** What a failover did. */
export interface FailoverResult {
  /** The map without the stopped servers. Give it to the clients. */
  map: VBucketMap;
  /** The vbuckets whose active server is now another. */
  promoted: number[];
  /** The vbuckets that had no whole copy elsewhere, and now have no server. */
  lost: number[];
}

/** Refuses to fail over a server that is plainly serving. */
async function checkStopped(address: string, connect: Connect): Promise<void> {
  const statuses = await connect(address).status().catch((error) => {
    if (hasCode(error, "unreachable")) return [];
    throw error;
  });
  const live = statuses.find(({ state, handOver, lastState }) =>
    state === "active" || state === "pending" || handOver && !lastState
  );
  if (live) {
    refuse("wrong-state", {
      action: `fail over ${address}`,
      rule:
        `it still answers, and has vbucket ${live.vbucket}; stop it first, or plan a map without it and rebalance`,
    });
  }
}

/** The copy that is, or is nearest to being, the newest. */
function successor(
  copies: Copy[],
  { active, replicas }: VBucketLocation,
): Copy | undefined {
  const wholeReplicas = replicas.flatMap((replica) =>
    copies.filter((copy) =>
      copy.address === replica && copy.complete && isCopying(copy)
    )
  );
  // A server that was failed over before has an outdated claim.
  const newest = newestEpoch(copies);
  const current = copies.filter(({ epoch }) => epoch === newest);
  const sources = current.filter(({ handOver }) => handOver);
  // A source is newer than any replica, unless the map shows its transfer as done.
  return copies.find(({ state }) => state === "active") ??
    current.find(claimsOwnership) ??
    sources.find(({ handOver }) => handOver!.to !== active) ??
    wholeReplicas[0] ?? sources[0];
}

async function promote(
  heir: Copy,
  copies: Copy[],
  connect: Connect,
): Promise<void> {
  const others = copies.filter((copy) => copy !== heir);
  // A late message could still make a destination active, so it goes first.
  for (const copy of others) {
    if (copy.state === "pending") await dismiss(connect(copy.address), copy);
  }
  const epoch = newestEpoch(copies) + 1;
  await connect(heir.address).setState({ ...heir, epoch }, "active");
  // The other replicas must know the epoch, for the next failover to pass it.
  for (const copy of others) {
    if ((copy.lastState ?? copy.state) === "replica") {
      await connect(copy.address).setState({ ...copy, epoch }, "replica");
    }
  }
}

/**
 * Promotes a replica for each vbucket that stopped servers were active for.
 * Writes that had not reached the replica are lost. It can be run again.
 *
 * @example
 * ```ts
 * import { failover, rebalance, VBucketHost, VBucketMap } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const hosts = new Map(["a", "b"].map((address) => [address, new VBucketHost()]));
 * const connect = (address: string) => hosts.get(address)!;
 * const before = VBucketMap.create(["a", "b"], { replicas: 1 });
 * await rebalance(before, { connect, init: true });
 *
 * hosts.set("a", new VBucketHost()); // it restarts, with nothing
 * const { map, promoted, lost } = await failover(before, { connect, stopped: ["a"] });
 * assert.deepEqual([map.servers, promoted.length, lost], [["b"], 512, []]);
 * ```
 *
 * @param map The map in use. During a rebalance, the one with a forward map.
 * @param options How to reach the servers, and which have stopped.
 */
export async function failover(
  map: VBucketMap,
  { connect, stopped }: FailoverOptions,
): Promise<FailoverResult> {
  checkMaps(map);
  checkConnect(connect);
  if (!Array.isArray(stopped) || !stopped.length) {
    refuse("invalid-option", {
      action: "fail over",
      rule: "stopped is a list of addresses",
      found: stopped,
    });
  }
  const serverList = map.servers.filter((address) =>
    !stopped.includes(address)
  );
  if (!serverList.length) {
    refuse("invalid-option", {
      action: "fail over",
      rule: "no server would be left",
    });
  }
  for (const address of stopped) {
    if (!map.servers.includes(address)) {
      refuse("invalid-option", {
        action: "fail over",
        rule: "a stopped server must be one in the map",
        found: address,
      });
    }
    await checkStopped(address, connect);
  }
  const copies = await survey(serverList, { count: map.count, connect });
  const locations = map.locations();
  const [promoted, lost]: number[][] = [[], []];
  await inParallel(locations, async (location) => {
    const { vbucket, active, replicas } = location;
    const next = map.forward?.at(vbucket);
    const hasStopped = (address?: string): boolean =>
      stopped.includes(address!);
    const heir = successor(copies[vbucket], {
      ...location,
      replicas: [
        ...replicas,
        ...next?.replicas ?? [],
      ],
    });
    const isOrphan = heir?.handOver
      ? hasStopped(heir.handOver.to)
      : !(heir && claimsOwnership(heir)) &&
        (hasStopped(active) || hasStopped(next?.active));
    if (heir && isOrphan) await promote(heir, copies[vbucket], connect);
    if (heir && (isOrphan || hasOwnersCopy(heir))) {
      location.active = heir.address;
    } else if (isOrphan) location.active = undefined;
    location.replicas = replicas.filter((address) =>
      address !== location.active && !hasStopped(address)
    );
    if (location.active === undefined && active !== undefined) {
      lost.push(vbucket);
    } else if (isOrphan || hasStopped(active)) promoted.push(vbucket);
  });
  const inOrder = (a: number, b: number): number => a - b;
  return {
    map: mapOf(locations, { servers: serverList, replicas: map.replicas }),
    promoted: promoted.sort(inOrder),
    lost: lost.sort(inOrder),
  };
}
