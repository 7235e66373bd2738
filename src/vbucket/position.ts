// Compares copies of a vbucket by their sequence numbers. A number alone is not
// enough: a server restored from a backup gives the same numbers to other writes.
// So each run of writes is a branch, and copies agree as far as they share one.
import type { Branch, Position } from "./protocol.ts";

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

/**
 * The same writes, with a new branch for those that follow. A full history joins
 * its oldest branch that is not in `kept` to the next one. A copy on that branch
 * then seems to have forked, which is safe. To forget the branch would hide a fork.
 */
export function branchOff(
  { seqno, history }: Position,
  { id, kept }: { id: string; kept: string[] },
): Position {
  const longer = [...history, { id, from: seqno }];
  if (longer.length > MAX_BRANCHES) {
    const oldest = longer.findIndex((branch) => !kept.includes(branch.id));
    const joined = { id: longer[oldest + 1].id, from: longer[oldest].from };
    longer.splice(oldest, 2, joined);
  }
  return { seqno, history: longer };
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
  // Earlier releases forgot old branches, and `copy` may be from one of those.
  const shared = lastShared(copy, other) ?? other.history[0]?.from ?? 0;
  return Math.max(copy.seqno - shared, 0);
}

/** Whether `copy` holds a write that `other` lacks. */
export function isAhead(
  copy: Partial<Position>,
  other: Partial<Position>,
): boolean {
  return writesAhead(positionOf(copy), positionOf(other)) > 0;
}

/** Whether both descend from one first owner, as far as their histories show. */
export function areRelated(
  a: Partial<Position>,
  b: Partial<Position>,
): boolean {
  return lastShared(positionOf(a), positionOf(b)) !== undefined;
}
