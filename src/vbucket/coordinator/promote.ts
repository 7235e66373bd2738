// Makes the copy that a failover has chosen the owner, and says what it lacks.
import { inParallel } from "../../base/in_parallel.ts";
import { isAhead, positionOf, writesAhead } from "../position.ts";
import {
  claimsOwnership,
  type Connect,
  type VBucketStatus,
} from "../protocol.ts";
import { newestEpoch } from "./owner.ts";
import { isWhole } from "./succession.ts";
import type { Copy } from "./survey.ts";
import { VBUCKETS_AT_ONCE } from "./suspend.ts";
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
  /** How many of the old owner's writes it lacks, if that server can tell. */
  behind?: number;
}

function isReplica({ state, lastState = state }: Copy): boolean {
  return lastState === "replica";
}

/**
 * A batch that is on its way from the stopped server could make another replica
 * the freshest after one has been chosen. A new version shuts it out. Says
 * whether there was any such replica.
 */
export async function endStreams(
  vbuckets: Copy[][],
  connect: Connect,
): Promise<boolean> {
  const replicas = vbuckets.filter((copies) =>
    copies.filter(isWhole).length > 1
  )
    .flat().filter(isReplica);
  const end = (copy: Copy) => connect(copy.address).setState(copy, "replica");
  await inParallel(replicas, end, VBUCKETS_AT_ONCE);
  return replicas.length > 0;
}

/** `stopped` has the statuses of each stopped server that answers. */
export function lagsOf(
  candidates: Copy[],
  stopped: VBucketStatus[][],
): ReplicaLag[] {
  // A server that lacks one replica's writes was restored, so none of its counts holds.
  const reliable = stopped.filter((statuses) =>
    !candidates.some((copy) => {
      const status = statuses[copy.vbucket];
      return status && claimsOwnership(status) && isAhead(copy, status);
    })
  );
  return candidates.map((candidate) => {
    const { vbucket, address, seqno = 0, caughtUpAt } = candidate;
    const lag: ReplicaLag = { vbucket, address, seqno };
    if (caughtUpAt !== undefined) lag.caughtUpAt = caughtUpAt;
    const oldOwner = reliable.map((statuses) => statuses[vbucket])
      .find((status) => status && claimsOwnership(status));
    // A torn copy has writes that it has not counted.
    if (oldOwner?.history && !oldOwner.torn && candidate.history) {
      lag.behind = writesAhead(positionOf(oldOwner), positionOf(candidate));
    }
    return lag;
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
    if (copy.state !== "pending") continue;
    await resetDestination(connect(copy.address), copy);
  }
  // The revision passes the epochs that only stopped servers know of.
  const epoch = Math.max(newestEpoch(copies) + 1, rev);
  await connect(candidate.address).setState({ ...candidate, epoch }, "active");
  // The other replicas must know the epoch, for the next failover to pass it.
  // One whose writes were given up keeps its old epoch, and is copied over.
  for (const copy of others) {
    if (!isReplica(copy) || isAhead(copy, candidate)) continue;
    await connect(copy.address).setState({ ...copy, epoch }, "replica");
  }
}
