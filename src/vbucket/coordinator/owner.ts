// Finds a vbucket's owner from the servers alone, so a coordinator keeps nothing.
import { claimsOwnership } from "../protocol.ts";
import type { Copy } from "./survey.ts";

export type Finding =
  /** No server can have been active since this one was. */
  | { kind: "owner"; owner: Copy }
  /** Several have each been active with no knowledge of the others. */
  | { kind: "rivals"; rivals: Copy[] }
  /** The newest copy is not among these. */
  | { kind: "older"; best: Copy }
  | { kind: "none" };

export function newestEpoch(copies: Copy[]): number {
  return copies.reduce((newest, { epoch }) => Math.max(newest, epoch), 0);
}

/** Whether it is the owner as far as it knows, or may take the vbucket back. */
export function isHeir(copy: Copy, copies: Copy[]): boolean {
  const { handOver } = copy;
  if (!handOver) return claimsOwnership(copy);
  return !handOver.committed ||
    copies.some(({ address, ticket }) =>
      address === handOver.to && ticket === handOver.ticket
    );
}

export function findOwner(copies: Copy[]): Finding {
  const newest = newestEpoch(copies);
  // One that was failed over has an older epoch. If it is serving, it counts all the same.
  const rivals = copies.filter((copy) =>
    isHeir(copy, copies) && (copy.epoch === newest || copy.state === "active")
  );
  if (rivals.length > 1) return { kind: "rivals", rivals };
  if (rivals.length) return { kind: "owner", owner: rivals[0] };
  // A source has every write until its hand-over, and a replica may not.
  const [best] = copies.filter(({ complete }) => complete)
    .sort((a, b) => b.epoch - a.epoch || +!!b.handOver - +!!a.handOver);
  return best ? { kind: "older", best } : { kind: "none" };
}
