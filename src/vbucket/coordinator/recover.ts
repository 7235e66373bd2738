// Gives each vbucket one active server again, after restarts and interruptions.
import { inParallel } from "../../base/in_parallel.ts";
import type { VBucketMap } from "../map/map.ts";
import { isAhead } from "../position.ts";
import {
  type Connect,
  hasOwnersCopy,
  isCopying,
  statusOf,
  wasStopped,
} from "../protocol.ts";
import {
  type Finding,
  findOwners,
  mayBeOwner,
  newestEpoch,
  writesLacked,
} from "./owner.ts";
import type { Problem } from "./problems.ts";
import {
  CHANGING,
  damaged,
  heldBack,
  noCopy,
  ONLY_OLDER,
  rivalOwners,
  staleOwner,
  waitsFor,
} from "./reasons.ts";
import type { Run } from "./run.ts";
import { isUnreadable, possibleNewOwners } from "./silence.ts";
import type { Copy, Survey } from "./survey.ts";
import { isWhole } from "./succession.ts";
import { findOldCopies, suspend, VBUCKETS_AT_ONCE } from "./suspend.ts";
import { resetDestination } from "./transfer.ts";

/** Writes that a rebalance gave up, or found to be gone. */
export interface Loss {
  /** The vbucket's number. */
  vbucket: number;
  /** The server where it happened. */
  address: string;
  /**
   * `"emptied"`: it starts again with no key. `"rolled-back"`: an older copy is
   * active. `"discarded"`: a copy was deleted, with any writes that only it had.
   */
  kind: "emptied" | "rolled-back" | "discarded";
}

export interface RecoveryOptions {
  run: Run;
  /** The map before the change. */
  from: VBucketMap;
  /** Says where a vbucket that starts empty goes. */
  map: VBucketMap;
  acceptLoss?: boolean;
  keep?: string;
  onLoss?: (loss: Loss) => void;
  /** Hears of each vbucket that is made active where it was not. */
  onActivate?: (copy: Copy) => void;
}

/** What is to be done for one vbucket. */
type Decision =
  | { problem: Problem }
  | {
    owner: Copy;
    /** Copies to delete, beyond those of former owners. */
    discarded?: Copy[];
    loss?: Loss["kind"];
  };

/** Only `reserve` leaves a replica that has never had a ticket or data. */
function isReserved(copy: Copy): boolean {
  const { state, lastState = state, ticket, complete } = copy;
  return lastState === "replica" && !ticket && !complete;
}

/**
 * Marks every vbucket of a new pool before any is active, so that a start that
 * was interrupted can be told from a pool that has lost vbuckets.
 */
export async function reserve(
  { copies, silent, answers }: Survey,
  { run, map }: RecoveryOptions,
): Promise<void> {
  // A server that is silent may be all that is left of a pool that has run.
  if (silent.size > 0 || !copies.flat().every(isReserved)) return;
  await inParallel(map.locations(), async ({ vbucket, active }) => {
    run.signal?.throwIfAborted();
    if (active === undefined) return;
    const status = answers.get(active)!.statuses[vbucket];
    await run.connect(active).setState(status, "replica");
  }, VBUCKETS_AT_ONCE);
}

/**
 * A failover that was cut short has named its candidate in the map, and its message to
 * promote that copy may yet arrive. A new version shuts it out.
 */
async function cancelPromotion(
  candidate: Copy,
  connect: Connect,
): Promise<void> {
  const host = connect(candidate.address);
  if (candidate.handOver?.committed) await host.commit(candidate);
  else if (isWhole(candidate) && isCopying(candidate)) {
    await host.setState(candidate, "replica");
  } else return;
  Object.assign(candidate, await statusOf(host, candidate.vbucket));
}

/**
 * Whether a transfer's source stays as a replica until the new ones have caught
 * up. It does if the vbucket has replicas both before and after the change.
 */
export function keepsSource(
  vbucket: number,
  { published }: Survey,
  { from, map }: RecoveryOptions,
): boolean {
  const hasReplicas = (each: VBucketMap): boolean =>
    each.at(vbucket).replicas.length > 0;
  return hasReplicas(map) && [from, published?.map ?? from].some(hasReplicas);
}

/** Makes one copy active, and clears away every other claim. Says whether it had to. */
async function install(
  { owner, discarded = [], loss }: Extract<Decision, { owner: Copy }>,
  found: Survey,
  options: RecoveryOptions,
): Promise<boolean> {
  const { run: { connect }, onLoss, onActivate } = options;
  const { vbucket, address } = owner;
  const copies = found.copies[vbucket];
  const epoch = newestEpoch(copies);
  const others = copies.filter((copy) => copy.address !== address);
  const outdated = [...others.filter(hasOwnersCopy), ...discarded];
  const unfinished = others.filter((copy) =>
    copy.state === "pending" && !outdated.includes(copy)
  );
  // A late message could still make a destination active, so it goes first.
  for (const copy of unfinished) {
    await resetDestination(connect(copy.address), copy);
  }
  const pending = discarded.filter(({ state }) => state === "pending");
  for (const copy of pending) {
    await connect(copy.address).setState(copy, "dead");
  }

  const isSettled = owner.state === "active" && !owner.leaving &&
    owner.epoch === epoch;
  if (isSettled && unfinished.length + outdated.length === 0) return false;
  // This shuts out late messages. It is refused, before any copy is deleted, if
  // the owner has changed since the survey.
  const seen = { vbucket, version: owner.version, epoch };
  await connect(address).setState(seen, "active");
  if (owner.state !== "active") onActivate?.(owner);
  if (loss) onLoss?.({ vbucket, address, kind: loss });

  for (const copy of outdated) {
    const host = connect(copy.address);
    const isFinishedSource = copy.handOver && !mayBeOwner(copy, copies) &&
      !isAhead(copy, owner);
    if (isFinishedSource && keepsSource(vbucket, found, options)) {
      await host.setState({ ...copy, epoch }, "replica");
      continue;
    }
    if (copy.state === "active") await host.setState(copy, "dead");
    const hasChanged = copy.state === "active" || pending.includes(copy);
    await host.drop(hasChanged ? await statusOf(host, vbucket) : copy);
    if (mayBeOwner(copy, copies) || discarded.includes(copy)) {
      onLoss?.({ vbucket, address: copy.address, kind: "discarded" });
    }
  }
  return true;
}

/** Where the owner is older than a replica, a person chooses between them. */
function decideStale(
  { owner, newer }: Extract<Finding, { kind: "stale" }>,
  { keep, acceptLoss }: RecoveryOptions,
): Decision {
  if (keep === owner.address) return { owner, discarded: newer };
  // An owner that has taken writes since is not simply the older of the two.
  const isBehind = !isAhead(owner, newer[0]);
  const kept = newer.find(({ address }) => address === keep) ??
    (acceptLoss && isBehind ? newer[0] : undefined);
  if (!kept) return { problem: staleOwner(owner.address, newer[0].address) };
  const discarded = newer.filter((copy) => writesLacked(kept, copy) > 0);
  return { owner: kept, discarded, loss: "rolled-back" };
}

/** Where no server that answered is the owner. */
function decideOwnerless(
  vbucket: number,
  { seen, found }: { seen: Survey; found: Finding },
  { map, acceptLoss }: RecoveryOptions,
): Decision | undefined {
  const copies = seen.copies[vbucket];
  const address = map.at(vbucket).active;
  if (found.kind === "none" && address === undefined) return undefined;
  if (seen.silent.size > 0) {
    return { problem: waitsFor([...seen.silent.keys()], seen) };
  }
  const unreadable = copies.find(isUnreadable);
  if (unreadable && !acceptLoss) return { problem: damaged(unreadable) };
  if (found.kind === "older") {
    if (!acceptLoss) return { problem: ONLY_OLDER };
    return { owner: found.best, loss: "rolled-back" };
  }
  const isNew = copies.some(isReserved);
  if (!isNew && !acceptLoss) return { problem: noCopy(copies) };
  const status = seen.answers.get(address!)!.statuses[vbucket];
  const owner = { ...status, address: address! };
  return { owner, loss: isNew ? undefined : "emptied" };
}

/**
 * Ends unfinished transfers and makes restarted owners active. Gives each
 * vbucket's owner, where that is settled, and notes the problems of the rest.
 */
export async function recover(
  seen: Survey,
  options: RecoveryOptions,
): Promise<{ owners: (Copy | undefined)[]; hasChanged: boolean }> {
  const { run, from, map, acceptLoss, keep } = options;
  const newOwnersOf = possibleNewOwners(seen, [from, map]);
  const decide = (vbucket: number, found: Finding): Decision | undefined => {
    if (found.kind === "older" || found.kind === "none") {
      return decideOwnerless(vbucket, { seen, found }, options);
    }
    if (found.kind === "stale") return decideStale(found, options);
    if (found.kind === "owner") return found;
    if (found.kind === "changing") return { problem: CHANGING };
    const kept = found.rivals.find(({ address }) => address === keep);
    return kept ? { owner: kept } : { problem: rivalOwners(found.rivals) };
  };
  const findings = await findOwners(seen, run.connect);
  const decisions = findings.map((found, vbucket) => decide(vbucket, found));
  const undecided = findings.filter((_, i) =>
    "problem" in (decisions[i] ?? {})
  );
  const { restored, mustStop } = findOldCopies(undecided, seen);

  const owners: (Copy | undefined)[] = [];
  let hasChanged = false;
  const holdUp = (vbucket: number, problem: Problem): Promise<void> => {
    run.problems.add(vbucket, problem);
    return suspend(seen.copies[vbucket].filter(mustStop), run.connect);
  };
  const settle = async (vbucket: number, copies: Copy[]): Promise<void> => {
    const decision = decisions[vbucket];
    if (!decision) return;
    if ("problem" in decision) return await holdUp(vbucket, decision.problem);
    const { owner } = decision;
    if (restored.has(owner.address)) {
      return await holdUp(vbucket, heldBack(owner.address));
    }
    // Accepting a loss gives up on the servers that were left out of the maps.
    const newOwners = newOwnersOf(owner)
      .filter((address) => !acceptLoss || seen.silent.has(address));
    if (newOwners.length > 0) {
      return run.problems.add(vbucket, waitsFor(newOwners, seen));
    }
    const named = seen.published?.map.at(vbucket).active;
    const candidate = copies.find(({ address }) => address === named);
    if (wasStopped(owner) && candidate && candidate.address !== owner.address) {
      await cancelPromotion(candidate, run.connect);
    }
    if (await install(decision, seen, options)) hasChanged = true;
    owners[vbucket] = owner;
  };
  run.problems.forgetVBuckets();
  await inParallel(seen.copies.entries(), ([vbucket, copies]) => {
    const involved = copies.filter(hasOwnersCopy).map(({ address }) => address);
    return run.attempt(involved, () => settle(vbucket, copies));
  }, VBUCKETS_AT_ONCE);
  return { owners, hasChanged };
}
