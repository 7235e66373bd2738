import { hasCode, refuse } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import { checkOptions } from "../../base/options.ts";
import { isOutdated, plannedFrom, supersededBy } from "../map/lineage.ts";
import {
  checkMaps,
  destinationOf,
  mapOf,
  type VBucketMap,
} from "../map/map.ts";
import type { FoundMap } from "../discovery.ts";
import { checkConnect, type Connect, type VBucketStatus } from "../protocol.ts";
import { Problems } from "./problems.ts";
import { endStreams, lagsOf, promote, type ReplicaLag } from "./promote.ts";
import { giveMap, publish, revise } from "./publish.ts";
import { forked } from "./reasons.ts";
import { planSuccession, type Succession } from "./succession.ts";
import { checkSetup, type Survey, survey } from "./survey.ts";
import { suspendOldCopies } from "./suspend.ts";

/** Options for {@linkcode failover}. */
export interface FailoverOptions {
  /** Reaches the servers. */
  connect: Connect;
  /**
   * The servers to take out. You vouch that any of them that does not answer has
   * stopped: one that is only cut off serves until a coordinator reaches it.
   */
  stopped: string[];
  /** Where two copies each have writes that the other lacks, promotes this server's. */
  keep?: string;
}

/** What a failover did. */
export interface FailoverResult {
  /** The map without the stopped servers. A rebalance that needs none of them stays as its forward map. */
  map: VBucketMap;
  /** The revision under which the servers hand that map out. */
  revision: number;
  /** The vbuckets whose active server is now another. */
  promoted: number[];
  /** The vbuckets that had no whole copy elsewhere, and now have no server. */
  lost: number[];
  /** What is known of each replica that this call promoted. */
  lags: ReplicaLag[];
  /** How many writes this call gave up, or `null` if it cannot know. */
  writesLost: number | null;
}

const ACTION = "fail over";
/** Coordinators go on looking for this many servers that were failed over. */
const MAX_FAILED_OVER = 16;
/** A running coordinator may change a version that the failover has seen. */
const MAX_TRIES = 3;

/** Nothing is sent to an address until a map has been found to name it. */
async function checkAddresses(
  map: VBucketMap,
  { connect, stopped }: FailoverOptions,
): Promise<void> {
  if (!Array.isArray(stopped) || stopped.length === 0) {
    const rule = "stopped must be a list of addresses";
    refuse("invalid-option", { action: ACTION, rule, found: stopped });
  }
  const others = map.servers.filter((address) => !stopped.includes(address));
  if (others.length === 0) {
    const rule = "some server of the map must be left";
    refuse("invalid-option", { action: ACTION, rule });
  }
  const unnamed = stopped.filter((address) => !map.servers.includes(address));
  if (unnamed.length === 0) return;
  const seen = await survey(others, { count: map.count, connect });
  checkSetup(seen);
  const known = [...seen.answers.values()].flatMap(({ map: found }) =>
    found ? [...found.map.servers, ...found.failedOver] : []
  );
  for (const address of unnamed) {
    if (known.includes(address)) continue;
    const rule = "a stopped server must be in this map or in the servers' own";
    refuse("invalid-option", { action: ACTION, rule, found: address });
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
  const isOld = isOutdated(map, seen.published);
  if (isOld || survivors.some((each) => !map.servers.includes(each))) {
    const others = isOld ? [] : map.servers.filter(stays);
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

/** Who takes over each vbucket, and the map that says so. */
interface Plan {
  seen: Survey;
  successions: Succession[];
  revision: FoundMap;
}

/** Refuses, and changes nothing, where a person has to choose between copies. */
function planFrom(
  seen: Survey,
  { map, stopped, keep }: FailoverOptions & { map: VBucketMap },
): Plan {
  const inUse = seen.published?.map ?? map;
  const goal = destinationOf(inUse);
  const { replicas } = goal;
  const successions = planSuccession(seen, { map, stopped, replicas, keep });
  const problems = new Problems(ACTION);
  for (const { location, forks } of successions) {
    if (forks) problems.add(location.vbucket, forked(forks));
  }
  problems.throwIfAny();

  const namesStopped = ({ servers }: VBucketMap): boolean =>
    servers.some((address) => stopped.includes(address));
  const locations = successions.map(({ location }) => location);
  const now = mapOf(locations, { servers: seen.answers.keys(), replicas });
  const goesOn = seen.published?.map.forward && !namesStopped(goal);
  // A plan that needs no stopped server is not made out of date.
  const replaced = namesStopped(map) ? [map, inUse] : [inUse];
  const next = plannedFrom(goesOn ? now.withForward(goal) : now, ...replaced);
  const failedOver = new Set([...seen.published?.failedOver ?? [], ...stopped]);
  const revision = revise(seen, {
    map: next,
    superseded: supersededBy(next, seen.published),
    failedOver: [...failedOver].slice(-MAX_FAILED_OVER),
  });
  return { seen, successions, revision };
}

/** The map goes before any promotion, so that no coordinator brings a stopped server back. */
async function announce(
  { seen, revision }: Plan,
  { connect, stopped }: FailoverOptions,
): Promise<void> {
  const [failure] = (await publish(revision, { seen, connect })).values();
  if (failure) throw failure;
  await Promise.all(stopped.map(async (address) => {
    await giveMap(address, revision, connect).catch((error) => {
      if (!hasCode(error, "unreachable")) throw error;
    });
    await checkStopped(address, connect);
  }));
}

function resultOf(plans: Plan[], lags: ReplicaLag[]): FailoverResult {
  const vbucketsThatWere = (outcome: Succession["outcome"]): number[] => {
    const vbuckets = plans.flatMap(({ successions }) => successions)
      .filter((each) => each.outcome === outcome)
      .map(({ location }) => location.vbucket);
    return [...new Set(vbuckets)].sort((a, b) => a - b);
  };
  const lost = vbucketsThatWere("lost");
  const isKnown = lost.length === 0 &&
    lags.every(({ behind }) => behind !== undefined);
  const { map, rev } = plans.at(-1)!.revision;
  return {
    map,
    revision: rev,
    promoted: vbucketsThatWere("promoted"),
    lost,
    lags: lags.sort((a, b) => a.vbucket - b.vbucket),
    writesLost: isKnown
      ? lags.reduce((sum, lag) => sum + lag.behind!, 0)
      : null,
  };
}

/**
 * Promotes the freshest replica of each vbucket that stopped servers were active
 * for, and gives the other servers the new map. Writes that had not reached the
 * replica are lost, but none that waited for one. It can be run again.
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
  const { connect } = checkOptions(options, {
    action: ACTION,
    types: { connect: "function", stopped: "object", keep: "string" },
  });
  checkMaps(map);
  checkConnect(connect);
  await checkAddresses(map, options);
  const stoppedStatuses = await Promise.all(
    options.stopped.map((address) => checkStopped(address, connect)),
  );
  const look = () => surveySurvivors(map, options);
  const candidatesOf = ({ successions }: Plan) =>
    successions.flatMap(({ candidate }) => candidate ?? []);
  const announced: Plan[] = [];
  const lags = new Map<number, ReplicaLag>();

  const choose = async (): Promise<Plan> => {
    let seen = await look();
    if (await suspendOldCopies(seen, connect)) seen = await look();
    const plan = planFrom(seen, { ...options, map });
    if (announced.length > 0) return plan;
    const ownerless = candidatesOf(plan).map(({ vbucket }) =>
      seen.copies[vbucket]
    );
    if (!await endStreams(ownerless, connect)) return plan;
    return planFrom(await look(), { ...options, map });
  };
  const carryOut = async (plan: Plan): Promise<void> => {
    await announce(plan, options);
    announced.push(plan);
    const candidates = candidatesOf(plan);
    const planned = lagsOf(candidates, stoppedStatuses);
    await inParallel(candidates.entries(), ([i, candidate]) => {
      const copies = plan.seen.copies[candidate.vbucket];
      // Noted first, since the promotion may stand even if a later step fails.
      lags.set(candidate.vbucket, planned[i]);
      return promote(candidate, { copies, rev: plan.revision.rev, connect });
    });
  };
  for (let tries = 1;; tries++) {
    try {
      await carryOut(await choose());
      return resultOf(announced, [...lags.values()]);
    } catch (error) {
      if (!hasCode(error, "stale") || tries === MAX_TRIES) throw error;
    }
  }
}
