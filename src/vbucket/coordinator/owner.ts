// Finds a vbucket's owner from what the servers say.
import { KetamaError } from "../../base/error.ts";
import { isAhead, positionOf, writesAhead } from "../position.ts";
import {
  claimsOwnership,
  type Connect,
  isCopying,
  isSuspended,
} from "../protocol.ts";
import type { Copy, Survey } from "./survey.ts";

export type Finding =
  /** No server can have been active since this one was. */
  | { kind: "owner"; owner: Copy }
  /** The owner lacks writes that these replicas have, the freshest first. */
  | { kind: "stale"; owner: Copy; newer: Copy[] }
  /** Several have each been active with no knowledge of the others. */
  | { kind: "rivals"; rivals: Copy[] }
  /** The newest copy is not among these. */
  | { kind: "older"; best: Copy }
  /** The copies seemed to conflict, but one has changed since, or fallen silent. */
  | { kind: "changing" }
  | { kind: "none" };

export function newestEpoch(copies: Copy[]): number {
  return copies.reduce((newest, { epoch }) => Math.max(newest, epoch), 0);
}

/** For `sort`: the copy with the latest writes comes first. */
export function byFreshness(a: Copy, b: Copy): number {
  const rank = (copy: Copy): number => copy.handOver ? 1 : 0;
  // Where numbers do not tell, a source has every write until its hand-over.
  return b.epoch - a.epoch || (b.seqno ?? 0) - (a.seqno ?? 0) ||
    rank(b) - rank(a);
}

/** How many writes a replica has that its source lacks, and no failover gave up. */
export function writesLacked(source: Copy, replica: Copy): number {
  const isComparable = replica.complete && isCopying(replica) &&
    replica.epoch >= source.epoch && source.seqno !== undefined;
  if (!isComparable) return 0;
  return writesAhead(positionOf(replica), positionOf(source));
}

/** Whether it is the owner as far as it knows, or may take the vbucket back. */
export function mayBeOwner(copy: Copy, copies: Copy[]): boolean {
  const { handOver } = copy;
  if (!handOver) return claimsOwnership(copy);
  if (!handOver.committed) return true;
  // A destination forgets the ticket when it becomes active.
  return copies.some(({ address, ticket }) =>
    address === handOver.to && ticket === handOver.ticket
  );
}

/** `named` is the server that the published map has as active. */
function findOwnerIn(copies: Copy[], named?: string): Finding {
  const newest = newestEpoch(copies);
  const hasOwnWrites = (copy: Copy): boolean =>
    copies.every((other) => other.epoch < newest || isAhead(copy, other));
  // One that was failed over has an older epoch. It counts all the same if it is
  // serving, or was found serving and has writes that the newer copies lack.
  const isCurrent = (copy: Copy): boolean =>
    copy.epoch === newest || copy.state === "active" ||
    copy.address === named ||
    (isSuspended(copy) && hasOwnWrites(copy));
  const rivals = copies.filter((copy) =>
    mayBeOwner(copy, copies) && isCurrent(copy)
  );
  if (rivals.length > 1) return { kind: "rivals", rivals };
  const [owner] = rivals;
  if (owner) {
    const newer = copies.filter((copy) => writesLacked(owner, copy) > 0);
    if (newer.length === 0) return { kind: "owner", owner };
    return { kind: "stale", owner, newer: newer.sort(byFreshness) };
  }
  const [best] = copies.filter(({ complete }) => complete).sort(byFreshness);
  return best ? { kind: "older", best } : { kind: "none" };
}

function claimantsInConflict(found: Finding): Copy[] {
  if (found.kind === "stale") return [found.owner];
  return found.kind === "rivals" ? found.rivals : [];
}

/** Brings these copies' positions up to date. Gives the vbuckets that changed in other ways. */
async function refresh(copies: Copy[], connect: Connect): Promise<Set<number>> {
  const changed = new Set<number>();
  const addresses = new Set(copies.map(({ address }) => address));
  await Promise.all([...addresses].map(async (address) => {
    const here = copies.filter((copy) => copy.address === address);
    const vbuckets = here.map(({ vbucket }) => vbucket);
    const statuses = await connect(address).status(vbuckets).catch((error) => {
      if (!(error instanceof KetamaError)) throw error;
    });
    here.forEach((copy, i) => {
      const now = statuses?.[i];
      if (now?.version !== copy.version) changed.add(copy.vbucket);
      else if (now.history) Object.assign(copy, positionOf(now));
    });
  }));
  return changed;
}

/**
 * One finding for each vbucket. Servers are not asked at one instant, so a write
 * or a transfer can look like a conflict. Those in a conflict are asked again.
 */
export async function findOwners(
  { copies, published }: Survey,
  connect: Connect,
): Promise<Finding[]> {
  const find = (vbucket: number): Finding =>
    findOwnerIn(copies[vbucket], published?.map.at(vbucket).active);
  const findings = copies.map((_, vbucket) => find(vbucket));
  const claimants = findings.flatMap(claimantsInConflict);
  const changed = await refresh(claimants, connect);
  for (const { vbucket } of claimants) {
    findings[vbucket] = changed.has(vbucket)
      ? { kind: "changing" }
      : find(vbucket);
  }
  return findings;
}
