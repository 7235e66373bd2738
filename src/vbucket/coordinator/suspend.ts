// Stops copies that are known to be old from serving. Their data is kept, and
// they still claim their vbuckets, until a person chooses between the copies.
import { inParallel } from "../../base/in_parallel.ts";
import { areRelated, isAhead } from "../position.ts";
import type { Connect } from "../protocol.ts";
import { type Finding, findOwners } from "./owner.ts";
import { type Copy, type Survey } from "./survey.ts";

/** Enough for a host's commits to be shared. */
export const VBUCKETS_AT_ONCE = 16;

export interface OldCopies {
  /** Servers that have gone back in time. Any vbucket of theirs may lack writes. */
  restored: Set<string>;
  mustStop(copy: Copy): boolean;
}

function isBehind(copy: Copy, other: Copy): boolean {
  return areRelated(copy, other) && isAhead(other, copy) &&
    !isAhead(copy, other);
}

/** The servers that a finding shows to have lost writes with no failover. */
function restoredIn(found: Finding): Copy[] {
  if (found.kind === "stale") return [found.owner];
  if (found.kind !== "rivals") return [];
  return found.rivals.filter((copy) =>
    found.rivals.some((other) =>
      other.epoch === copy.epoch && isBehind(copy, other)
    )
  );
}

/** Of several owners, all but the one that may go on serving. */
function lesserRivals(rivals: Copy[], { published }: Survey): Copy[] {
  const named = published?.map.at(rivals[0].vbucket).active;
  const byRightToServe = (a: Copy, b: Copy): number =>
    b.epoch - a.epoch ||
    Number(isBehind(a, b)) - Number(isBehind(b, a)) ||
    Number(b.address === named) - Number(a.address === named);
  return [...rivals].sort(byRightToServe).slice(1);
}

/** `findings` are those that no person has settled. */
export function findOldCopies(findings: Finding[], seen: Survey): OldCopies {
  const restored = new Set(
    findings.flatMap(restoredIn).map(({ address }) => address),
  );
  const lesser = new Set(
    findings.flatMap((found) =>
      found.kind === "rivals" ? lesserRivals(found.rivals, seen) : []
    ),
  );
  const mustStop = (copy: Copy): boolean =>
    copy.state === "active" && (restored.has(copy.address) || lesser.has(copy));
  return { restored, mustStop };
}

export function suspend(copies: Copy[], connect: Connect): Promise<void> {
  const stop = (copy: Copy) => connect(copy.address).setState(copy, "dead");
  return inParallel(copies, stop, VBUCKETS_AT_ONCE);
}

/** Suspends every copy that the survey shows to be old. Says whether there was one. */
export async function suspendOldCopies(
  seen: Survey,
  connect: Connect,
): Promise<boolean> {
  const { mustStop } = findOldCopies(await findOwners(seen, connect), seen);
  const copies = seen.copies.flat().filter(mustStop);
  await suspend(copies, connect);
  return copies.length > 0;
}
