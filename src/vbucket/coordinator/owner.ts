// Finds a vbucket's owner from what the servers say.
import { positionOf, writesAhead } from "../position.ts";
import {
  claimsOwnership,
  type Connect,
  isCopying,
  statusOf,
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
  // One that was failed over has an older epoch. If it has served since, it
  // counts all the same.
  const isCurrent = (copy: Copy): boolean =>
    copy.epoch === newest || copy.state === "active" || copy.address === named;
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

/** Servers are not asked at one instant, so an owner that is serving is asked again. */
export async function findOwner(
  vbucket: number,
  { seen, connect }: { seen: Survey; connect: Connect },
): Promise<Finding> {
  const copies = seen.copies[vbucket];
  const named = seen.published?.map.at(vbucket).active;
  const found = findOwnerIn(copies, named);
  if (found.kind !== "stale" || found.owner.state !== "active") return found;
  const { owner } = found;
  const now = await statusOf(connect(owner.address), vbucket);
  Object.assign(owner, positionOf(now));
  return findOwnerIn(copies, named);
}
