import { checkOptions } from "../../base/options.ts";
import { countVBuckets, type VBucketCounts } from "../host/stats.ts";
import { checkMaps, type VBucketMap } from "../map/map.ts";
import { positionOf, writesAhead } from "../position.ts";
import { checkConnect, type Connect, isCopying } from "../protocol.ts";
import { findReturned } from "./failed_over.ts";
import { layOutLinks } from "./links.ts";
import { findOwners } from "./owner.ts";
import { type Problem, Problems } from "./problems.ts";
import {
  damaged,
  rivalOwners,
  servesAfterFailover,
  staleOwner,
  stalled,
  storageFails,
  waitsFor,
} from "./reasons.ts";
import { findStalled } from "./stalled.ts";
import {
  checkSetup,
  type Copy,
  isSetupFault,
  serversWithFailingStorage,
  type Survey,
  surveyPool,
} from "./survey.ts";

/** One server, as {@linkcode poolStatus} found it. One that is down has no counts. */
export interface ServerStatus extends Partial<VBucketCounts> {
  /** Its address. */
  address: string;
  /** Whether it answered. */
  up: boolean;
  /** Whether it is not `up` because its secret, count or address is wrong. */
  misconfigured: boolean;
  /** Whether the map in use lists it. One that was failed over, or is yet to join, is not. */
  inMap: boolean;
  /** The revision of the map that it hands out, or 0 if it has none. */
  revision?: number;
}

/** The replicas that one server holds of another's vbuckets. */
export interface LinkStatus {
  /** The server that holds the replicas. */
  replica: string;
  /** The server that the map has as active for them. */
  owner: string;
  /** How many vbuckets the map gives this pair. */
  vbuckets: number;
  /** How many of them have no whole replica there. Unknown if it is down. */
  unfilled?: number;
  /** How many writes the replicas lack. Unknown if either server is down. */
  behind?: number;
  /** They have every write from before this time, as `Date.now()` gives it. */
  caughtUpAt?: number;
}

/** What the servers of a pool say of themselves. */
export interface PoolStatus {
  /** The newest revision of the map, or 0 if no server has one. */
  revision: number;
  /** How many vbuckets have an active server. */
  served: number;
  /** How many have yet to reach the servers that a rebalance has for them. */
  moving: number;
  /** How many the map gives fewer replicas than it has room for, as after a failover. */
  shortOfReplicas: number;
  /** Every server of the given map, and of the servers' own. */
  servers: ServerStatus[];
  /** Each replica's lag, by pair of servers. */
  replicas: LinkStatus[];
  /** What needs attention. It is empty for a healthy pool. */
  problems: { code: string; message: string }[];
}

const NOT_SERVED: Problem = {
  code: "no-owner",
  describe: (vbuckets) => `no server is active for ${vbuckets}`,
};

function serversOf(
  { answers, silent }: Survey,
  inUse: VBucketMap,
): ServerStatus[] {
  const servers: ServerStatus[] = [];
  for (const [address, { statuses, map }] of answers) {
    const revision = map?.rev ?? 0;
    const inMap = inUse.servers.includes(address);
    const counts = countVBuckets(statuses);
    servers.push({
      address,
      up: true,
      misconfigured: false,
      inMap,
      revision,
      ...counts,
    });
  }
  for (const [address, error] of silent) {
    servers.push({
      address,
      up: false,
      misconfigured: isSetupFault(error),
      inMap: inUse.servers.includes(address),
    });
  }
  return servers.sort((a, b) => a.address.localeCompare(b.address));
}

function measureLink(
  { answers }: Survey,
  { owner, replica, vbuckets }: {
    owner: string;
    replica: string;
    vbuckets: number[];
  },
): LinkStatus {
  const link: LinkStatus = { replica, owner, vbuckets: vbuckets.length };
  const held = answers.get(replica)?.statuses;
  if (!held) return link;
  const copies = vbuckets.map((vbucket) => held[vbucket]);
  const whole = copies.filter((copy) => copy.complete && isCopying(copy));
  link.unfilled = copies.length - whole.length;
  const oldest = copies.reduce(
    (time, copy) => Math.min(time, copy.caughtUpAt ?? 0),
    Infinity,
  );
  if (oldest > 0) link.caughtUpAt = oldest;
  const sources = answers.get(owner)?.statuses;
  // An older host does not count its writes.
  if (sources?.[0].seqno === undefined || held[0].seqno === undefined) {
    return link;
  }
  link.behind = 0;
  for (const copy of copies) {
    const source = positionOf(sources[copy.vbucket]);
    link.behind += writesAhead(source, positionOf(copy));
  }
  return link;
}

function linksOf(seen: Survey, map: VBucketMap): LinkStatus[] {
  const links = layOutLinks(map.locations(), "fan").map((link) => {
    const { from: owner, to: replica, vbuckets } = link;
    return measureLink(seen, { owner, replica, vbuckets });
  });
  return links.sort((a, b) =>
    a.replica.localeCompare(b.replica) || a.owner.localeCompare(b.owner)
  );
}

function isServed(copies: Copy[]): boolean {
  return copies.some(({ state }) => state === "active");
}

async function problemsOf(
  seen: Survey,
  { inUse, connect }: { inUse: VBucketMap; connect: Connect },
): Promise<Problems> {
  const problems = new Problems("call the pool healthy");
  for (const [address, error] of seen.silent) {
    const isInMap = seen.published?.map.servers.includes(address) ?? true;
    if (isInMap) problems.addError(error);
  }
  for (const address of serversWithFailingStorage(seen)) {
    problems.addError(storageFails(address));
  }
  const failedOver = seen.published?.failedOver ?? [];
  const findings = await findOwners(seen, connect);
  for (const [vbucket, copies] of seen.copies.entries()) {
    for (const copy of copies) {
      if (copy.damage) problems.add(vbucket, damaged(copy));
      if (copy.state === "active" && failedOver.includes(copy.address)) {
        problems.add(vbucket, servesAfterFailover(copy.address));
      }
    }
    const found = findings[vbucket];
    if (found.kind === "stale") {
      const [newest] = found.newer;
      problems.add(vbucket, staleOwner(found.owner.address, newest.address));
    } else if (found.kind === "rivals") {
      problems.add(vbucket, rivalOwners(found.rivals));
    } else if (!isServed(copies)) {
      const { active } = inUse.at(vbucket);
      const isSilent = active !== undefined && seen.silent.has(active);
      problems.add(vbucket, isSilent ? waitsFor([active], seen) : NOT_SERVED);
    }
  }
  for (const link of await findStalled(inUse, { seen, connect })) {
    const problem = stalled(link.to, link.from);
    for (const vbucket of link.vbuckets) problems.add(vbucket, problem);
  }
  return problems;
}

/** Asks the pool's servers, and any that was failed over and has come back. */
async function surveyAll(map: VBucketMap, connect: Connect): Promise<Survey> {
  const options = { count: map.count, connect };
  const seen = await surveyPool(map.servers, options);
  const failedOver = seen.published?.failedOver ?? [];
  const returned = await findReturned(failedOver, { seen, connect });
  if (returned.size === 0) return seen;
  const servers = [...map.servers, ...returned.keys()];
  return await surveyPool(servers, { ...options, silent: seen.silent });
}

/**
 * Asks every server for its states, and works out each replica's lag. It changes
 * nothing. It watches a replica that has lagged for a while for up to 2 s, to see
 * whether it is catching up.
 *
 * @example
 * ```ts
 * import { poolStatus, rebalance, VBucketHost, VBucketMap } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const [a, b] = [new VBucketHost({ count: 1 }), new VBucketHost({ count: 1 })];
 * const connect = (address: string) => address === "a" ? a : b;
 * const map = VBucketMap.create(["a", "b"], { count: 1, replicas: 1 });
 * await rebalance(map, { connect, init: true });
 * await a.set(0, "key", Uint8Array.of(7));
 *
 * const { replicas } = await poolStatus(map, { connect });
 * assert.equal(replicas[0].behind, 1);
 * ```
 *
 * @param map The map in use. If the servers have one, that counts.
 * @param options How to reach the servers.
 */
export async function poolStatus(
  map: VBucketMap,
  options: { connect: Connect },
): Promise<PoolStatus> {
  const { connect } = checkOptions(options, {
    action: "get the pool's status",
    types: { connect: "function" },
  });
  checkMaps(map);
  checkConnect(connect);
  const seen = await surveyAll(map, connect);
  if (seen.answers.size === 0) checkSetup(seen);
  const inUse = seen.published?.map ?? map;
  const problems = await problemsOf(seen, { inUse, connect });
  return {
    revision: seen.published?.rev ?? 0,
    served: seen.copies.filter(isServed).length,
    moving: inUse.forward ? inUse.compare(inUse.forward).length : 0,
    shortOfReplicas:
      inUse.locations().filter(({ replicas }) =>
        replicas.length < inUse.replicas
      ).length,
    servers: serversOf(seen, inUse),
    replicas: linksOf(seen, inUse),
    problems: problems.list().map(({ code, message }) => ({ code, message })),
  };
}
