import { hasCode, refuse } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import { checkOptions } from "../../base/options.ts";
import { checkMaps, mapOf, type VBucketMap } from "../map/map.ts";
import { checksumOf } from "../map/published.ts";
import { checkConnect, type Connect, type VBucketStatus } from "../protocol.ts";
import { giveMap, publish, revise } from "./publish.ts";
import { planSuccession, promote, type ReplicaLag } from "./succession.ts";
import { checkSetup, type Survey, survey } from "./survey.ts";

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
  /** The map without the stopped servers. Clients get it from the others. */
  map: VBucketMap;
  /** The revision under which the servers hand that map out. */
  revision: number;
  /** The vbuckets whose active server is now another. */
  promoted: number[];
  /** The vbuckets that had no whole copy elsewhere, and now have no server. */
  lost: number[];
  /** What is known of each replica that this call promoted. */
  lags: ReplicaLag[];
}

/** A coordinator's file may be as old as several failovers. */
const MAX_SUPERSEDED = 32;

function checkAddresses(
  stopped: unknown,
  known: readonly string[],
): asserts stopped is string[] {
  const action = "fail over";
  if (!Array.isArray(stopped) || stopped.length === 0) {
    const rule = "stopped must be a list of addresses";
    refuse("invalid-option", { action, rule, found: stopped });
  }
  if (known.every((address) => stopped.includes(address))) {
    refuse("invalid-option", { action, rule: "no server would be left" });
  }
  for (const address of stopped) {
    if (known.includes(address)) continue;
    const rule = "a stopped server must be one in the map";
    refuse("invalid-option", { action, rule, found: address });
  }
}

function isLive({ state, handOver, lastState }: VBucketStatus): boolean {
  const isHandingOver = handOver !== undefined && lastState === undefined;
  return state === "active" || state === "pending" || isHandingOver;
}

/** Refuses a server that is plainly serving. Gives its statuses, if it answers. */
async function checkStopped(
  address: string,
  connect: Connect,
): Promise<VBucketStatus[]> {
  const statuses = await connect(address).status().catch((error) => {
    if (hasCode(error, "unreachable")) return [];
    throw error;
  });
  const live = statuses.find(isLive);
  if (!live) return statuses;
  refuse("wrong-state", {
    action: `fail over ${address}`,
    rule: `it still answers, and has vbucket ${live.vbucket}`,
    remedy:
      "stop it first. If it is healthy, it needs no failover: plan a map without it",
  });
}

/** Asks the servers that stay, by the given map and by their own newer one. */
async function surveySurvivors(
  map: VBucketMap,
  { connect, stopped }: FailoverOptions,
): Promise<Survey> {
  const stays = (address: string): boolean => !stopped.includes(address);
  const options = { count: map.count, connect };
  let seen = await survey(map.servers.filter(stays), options);
  const inUse = seen.published?.map ?? map;
  const survivors = inUse.servers.filter(stays);
  const isOutdated = seen.published?.superseded.includes(checksumOf(map));
  if (isOutdated || survivors.some((each) => !map.servers.includes(each))) {
    const others = isOutdated ? [] : map.servers.filter(stays);
    const { silent } = seen;
    seen = await survey([...survivors, ...others], { ...options, silent });
  }
  checkSetup(seen);
  // Each may have the freshest copy, and each must learn of the failover.
  for (const address of survivors) {
    if (seen.silent.has(address)) throw seen.silent.get(address);
  }
  return seen;
}

/**
 * Promotes the freshest replica of each vbucket that stopped servers were active
 * for, and gives the other servers the new map. Writes that had not reached the
 * replica are lost. It can be run again.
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
 * @param map The map in use. If the servers have a newer one, that counts.
 * @param options How to reach the servers, and which have stopped.
 */
export async function failover(
  map: VBucketMap,
  options: FailoverOptions,
): Promise<FailoverResult> {
  const { connect, stopped } = checkOptions(options, {
    action: "fail over",
    types: { connect: "function", stopped: "object" },
  });
  checkMaps(map);
  checkConnect(connect);
  checkAddresses(stopped, map.servers);
  const stoppedStatuses = new Map<string, VBucketStatus[]>();
  for (const address of stopped) {
    stoppedStatuses.set(address, await checkStopped(address, connect));
  }
  const seen = await surveySurvivors(map, { connect, stopped });
  const successions = planSuccession(seen, { map, stoppedStatuses });
  const inUse = seen.published?.map ?? map;
  const next = mapOf(successions.map(({ location }) => location), {
    servers: seen.answers.keys(),
    replicas: (inUse.forward ?? inUse).replicas,
  });

  // The map goes first, so that no coordinator brings a stopped server back.
  const earlier = seen.published?.superseded ?? [];
  const outdated = new Set([...earlier, checksumOf(map), checksumOf(inUse)]);
  outdated.delete(checksumOf(next));
  const superseded = [...outdated].slice(-MAX_SUPERSEDED);
  const revision = revise(seen, { map: next, superseded });
  const [failure] = (await publish(revision, { seen, connect })).values();
  if (failure) throw failure;
  for (const address of stopped) {
    await giveMap(address, revision, connect).catch((error) => {
      if (!hasCode(error, "unreachable")) throw error;
    });
    await checkStopped(address, connect);
  }

  await inParallel(successions, async ({ candidate }) => {
    if (!candidate) return;
    const copies = seen.copies[candidate.vbucket];
    await promote(candidate, { copies, rev: revision.rev, connect });
  });
  const vbucketsThatWere = (outcome: string): number[] =>
    successions.filter((each) => each.outcome === outcome)
      .map(({ location }) => location.vbucket);
  return {
    map: next,
    revision: revision.rev,
    promoted: vbucketsThatWere("promoted"),
    lost: vbucketsThatWere("lost"),
    lags: successions.flatMap(({ lag }) => lag ?? []),
  };
}
