// Who takes over each vbucket of a server that has stopped.
import type { VBucketLocation, VBucketMap } from "../map/map.ts";
import { positionOf, writesAhead } from "../position.ts";
import {
  claimsOwnership,
  type Connect,
  hasOwnersCopy,
  isCopying,
  type VBucketStatus,
} from "../protocol.ts";
import { byFreshness, newestEpoch } from "./owner.ts";
import type { Copy, Survey } from "./survey.ts";
import { resetDestination } from "./transfer.ts";

/** What is known of how far a promoted replica was behind its owner. */
export interface ReplicaLag {
  /** The vbucket's number. */
  vbucket: number;
  /** The server that is now active for it. */
  address: string;
  /** The sequence number of the last write that it is sure to have. */
  seqno: number;
  /** It has every write from before this time, by the old owner's clock. */
  caughtUpAt?: number;
  /** How many of the old owner's writes it lacks, if that server could be asked. */
  behind?: number;
}

export interface Succession {
  /** The vbucket's servers afterwards. */
  location: VBucketLocation;
  outcome: "promoted" | "lost" | "untouched";
  /** The copy to make active, unless that has been done. */
  candidate?: Copy;
  lag?: ReplicaLag;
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
  const isIntact = ({ damage }: Copy): boolean => damage === undefined;
  wholeReplicas.sort(byFreshness);
  // A server that was failed over before has an outdated claim.
  const newest = newestEpoch(copies);
  const current = copies.filter(({ epoch }) => epoch === newest);
  const sources = current.filter(({ handOver }) => handOver);
  // A source is newer than any replica, unless the map shows its transfer as done.
  const unfinished = sources.find(({ handOver }) => handOver!.to !== active);
  const [freshest] = [
    wholeReplicas.find(isIntact) ?? wholeReplicas[0],
    unfinished ?? sources[0],
  ].filter((copy) => copy !== undefined).sort(byFreshness);
  return copies.find(({ state }) => state === "active") ??
    current.find(claimsOwnership) ?? freshest;
}

function lagOf(candidate: Copy, oldOwner?: VBucketStatus): ReplicaLag {
  const { vbucket, address, seqno = 0, caughtUpAt } = candidate;
  const lag: ReplicaLag = { vbucket, address, seqno };
  if (caughtUpAt !== undefined) lag.caughtUpAt = caughtUpAt;
  // An owner with uncounted writes, or one restored from a backup, cannot tell.
  if (oldOwner?.history && !oldOwner.torn && candidate.history) {
    const [had, has] = [positionOf(oldOwner), positionOf(candidate)];
    if (writesAhead(has, had) === 0) lag.behind = writesAhead(had, has);
  }
  return lag;
}

/** `stoppedStatuses` has each stopped server, with its statuses if it answers. */
export function planSuccession(
  { copies: allCopies, published, answers }: Survey,
  { map, stoppedStatuses }: {
    map: VBucketMap;
    stoppedStatuses: Map<string, VBucketStatus[]>;
  },
): Succession[] {
  const inUse = published?.map ?? map;
  const maps = [inUse, inUse.forward ?? inUse, map, map.forward ?? map];
  const hasStopped = (address?: string): boolean =>
    address !== undefined && stoppedStatuses.has(address);
  /** Whether an earlier call gave out its map, and may then have been cut short. */
  const isRepeat = !inUse.servers.some(hasStopped);

  return inUse.locations().map((before): Succession => {
    const { vbucket } = before;
    const copies = allCopies[vbucket];
    const rows = maps.map((each) => each.at(vbucket));
    const wasTheirs = rows.some(({ active }) => hasStopped(active));
    const candidates = rows.flatMap(({ replicas }) => replicas);
    if (before.active !== undefined) candidates.unshift(before.active);
    const best = successor(copies, { ...before, replicas: candidates });

    // A restarted server's claim may be from before the stopped one took over.
    const isOwner = best !== undefined && claimsOwnership(best) &&
      (best.state === "active" || !hasStopped(before.active));
    const wasPromised = isRepeat && best?.address === before.active;
    const isOrphan = best?.handOver
      ? hasStopped(best.handOver.to)
      : !isOwner && (wasTheirs || (best !== undefined && wasPromised));
    let { active } = before;
    if (isOrphan || (best && hasOwnersCopy(best))) active = best?.address;
    const replicas = before.replicas.filter((address) =>
      address !== active && answers.has(address)
    );
    const location = { vbucket, active, replicas };

    const hadStoppedOwner = hasStopped(before.active) ||
      (isRepeat && hasStopped(map.at(vbucket).active));
    if (!isOrphan && !hadStoppedOwner) {
      return { location, outcome: "untouched" };
    }
    if (!best) {
      const hadOwner = hadStoppedOwner || before.active !== undefined;
      return { location, outcome: hadOwner ? "lost" : "untouched" };
    }
    if (!isOrphan) return { location, outcome: "promoted" };
    const oldOwner = [...stoppedStatuses.values()]
      .map((statuses) => statuses[vbucket])
      .find((status) => status && claimsOwnership(status));
    const lag = lagOf(best, oldOwner);
    return { location, outcome: "promoted", candidate: best, lag };
  });
}

/** `rev` is the revision of the map that names the candidate. */
export async function promote(
  candidate: Copy,
  { copies, rev, connect }: { copies: Copy[]; rev: number; connect: Connect },
): Promise<void> {
  const others = copies.filter((copy) => copy !== candidate);
  // A late message could still make a destination active, so it goes first.
  for (const copy of others) {
    if (copy.state === "pending") {
      await resetDestination(connect(copy.address), copy);
    }
  }
  // The revision passes the epochs that only stopped servers know of.
  const epoch = Math.max(newestEpoch(copies) + 1, rev);
  await connect(candidate.address).setState({ ...candidate, epoch }, "active");
  // The other replicas must know the epoch, for the next failover to pass it.
  for (const copy of others) {
    if ((copy.lastState ?? copy.state) === "replica") {
      await connect(copy.address).setState({ ...copy, epoch }, "replica");
    }
  }
}
