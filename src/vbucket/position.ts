// Compares copies of a vbucket by their sequence numbers. A number alone is not
// enough: a server restored from a backup gives the same numbers to other writes.
// So each run of writes is a branch, and copies agree as far as they share one.
import type { Branch, Position } from "./protocol.ts";

/** A replica that has missed more branches than this is copied whole. */
const MAX_BRANCHES = 16;

export const NO_WRITES: Position = { seqno: 0, history: [] };

export function positionOf(copy: Partial<Position>): Position {
  return { seqno: copy.seqno ?? 0, history: copy.history ?? [] };
}

export function isPosition(value: unknown): value is Position {
  const { seqno, history } = (value ?? {}) as Partial<Position>;
  const isBranch = (branch?: Branch): boolean =>
    typeof branch?.id === "string" && Number.isSafeInteger(branch.from);
  return Number.isSafeInteger(seqno) && Array.isArray(history) &&
    history.length <= MAX_BRANCHES && history.every(isBranch);
}

/** The same writes, with a new branch for those that follow. */
export function branchOff({ seqno, history }: Position, id: string): Position {
  const longer = [...history, { id, from: seqno }];
  return { seqno, history: longer.slice(-MAX_BRANCHES) };
}

function endOfBranch({ seqno, history }: Position, index: number): number {
  return history[index + 1]?.from ?? seqno;
}

/** The last write that both hold, if their histories meet. */
export function lastShared(a: Position, b: Position): number | undefined {
  for (let inA = a.history.length - 1; inA >= 0; inA--) {
    const inB = b.history.findIndex(({ id }) => id === a.history[inA].id);
    if (inB >= 0) return Math.min(endOfBranch(a, inA), endOfBranch(b, inB));
  }
  return undefined;
}

/** How many writes `copy` holds that `other` lacks. */
export function writesAhead(copy: Position, other: Position): number {
  // Where they do not meet, `copy` may be from before the history that is kept.
  const shared = lastShared(copy, other) ?? other.history[0]?.from ?? 0;
  return Math.max(copy.seqno - shared, 0);
}
