import { refuse } from "../../base/error.ts";
import { listVBuckets } from "../../base/wording.ts";
import { inParallel } from "../../base/in_parallel.ts";
import type { VBucketMap } from "../map/map.ts";
import { findOwner, isHeir, newestEpoch } from "./owner.ts";
import { type Connect, hasOwnersCopy, statusOf } from "../protocol.ts";
import type { Copy } from "./survey.ts";
import { dismiss } from "./transfer.ts";

/** Writes that a rebalance gave up, or found to be gone. */
export interface Loss {
  /** The vbucket's number. */
  vbucket: number;
  /** The server where it happened. */
  address: string;
  /**
   * `"emptied"`: it starts again with no key. `"rolled-back"`: an older copy is
   * active. `"discarded"`: the copy of a former owner was deleted, with any
   * writes that only it had.
   */
  kind: "emptied" | "rolled-back" | "discarded";
}

export interface RecoveryOptions {
  connect: Connect;
  /** Says where a vbucket that starts empty goes. */
  map: VBucketMap;
  acceptLoss?: boolean;
  keep?: string;
  onLoss?: (loss: Loss) => void;
  signal?: AbortSignal;
}

/** Why no owner can be named, as an error's code and its text. */
interface Doubt {
  code: string;
  describe(vbuckets: string): string;
}

/** Only `reserve` leaves a replica that has never had a ticket or data. */
function isReserved(
  { state, lastState = state, ticket, complete }: Copy,
): boolean {
  return lastState === "replica" && !ticket && !complete;
}

/**
 * Marks every vbucket of a new pool before any is active, so that a start that
 * was interrupted can be told from a pool that has lost vbuckets.
 */
export async function reserve(
  copies: Copy[][],
  { connect, map, signal }: RecoveryOptions,
): Promise<void> {
  if (!copies.flat().every(isReserved)) return;
  await inParallel(map.locations(), async ({ vbucket, active }) => {
    signal?.throwIfAborted();
    if (active === undefined) return;
    await connect(active).setState(
      await statusOf(connect(active), vbucket),
      "replica",
    );
  });
}

/** Makes one copy active, and clears away every other claim. */
async function install(
  owner: Copy,
  copies: Copy[],
  { connect, onLoss }: RecoveryOptions,
): Promise<string> {
  const { vbucket } = owner;
  const epoch = newestEpoch(copies);
  const others = copies.filter((copy) => copy !== owner);
  const unfinished = others.filter(({ state }) => state === "pending");
  const outdated = others.filter(hasOwnersCopy);
  // A late message could still make a destination active, so it goes first.
  for (const copy of unfinished) await dismiss(connect(copy.address), copy);
  const isSettled = owner.state === "active" && !owner.leaving &&
    owner.epoch === epoch;
  if (!isSettled || unfinished.length || outdated.length) {
    // This shuts out late messages. It is refused, before any copy is deleted,
    // if the owner has changed since the survey.
    await connect(owner.address).setState({ ...owner, epoch }, "active");
  }
  for (const copy of outdated) {
    const host = connect(copy.address);
    if (copy.state === "active") await host.setState(copy, "dead");
    await host.drop(
      copy.state === "active" ? await statusOf(host, vbucket) : copy,
    );
    if (isHeir(copy, copies)) {
      onLoss?.({ vbucket, address: copy.address, kind: "discarded" });
    }
  }
  return owner.address;
}

const ONLY_OLDER: Doubt = {
  code: "owner-unknown",
  describe: (vbuckets) => `these servers have only older copies of ${vbuckets}`,
};

function noCopy(copies: Copy[]): Doubt {
  const [to] = copies.flatMap(({ movedTo, handOver }) =>
    handOver?.to ?? movedTo ?? []
  );
  const trail = to === undefined ? "" : `, which went to ${to}`;
  return {
    code: "no-copy",
    describe: (vbuckets) => `none of these servers has ${vbuckets}${trail}`,
  };
}

/** Gives the owner's address, nothing where the map names none, or a doubt. */
async function recoverOne(
  vbucket: number,
  copies: Copy[],
  options: RecoveryOptions,
): Promise<string | Doubt | undefined> {
  const { connect, map, acceptLoss, keep, onLoss } = options;
  const found = findOwner(copies);
  if (found.kind === "owner") return install(found.owner, copies, options);
  if (found.kind === "rivals") {
    const kept = found.rivals.find(({ address }) => address === keep);
    const names = found.rivals.map(({ address }) => address).join(" and ");
    return kept ? install(kept, copies, options) : {
      code: "rival-owners",
      describe: (vbuckets) =>
        `${names} have each been the owner of ${vbuckets}, and may hold different writes`,
    };
  }
  if (found.kind === "older") {
    if (!acceptLoss) return ONLY_OLDER;
    const address = await install(found.best, copies, options);
    onLoss?.({ vbucket, address, kind: "rolled-back" });
    return address;
  }
  const address = map.at(vbucket).active;
  if (address === undefined) return undefined;
  const isNew = copies.some(isReserved);
  if (!isNew && !acceptLoss) return noCopy(copies);
  const blank = { ...await statusOf(connect(address), vbucket), address };
  await install(blank, [
    blank,
    ...copies.filter((copy) => copy.address !== address),
  ], options);
  if (!isNew) onLoss?.({ vbucket, address, kind: "emptied" });
  return address;
}

/**
 * Ends unfinished transfers, makes restarted owners active, and gives each
 * vbucket's owner. It mends all that it can before it throws for the rest.
 */
export async function recover(
  copies: Copy[][],
  options: RecoveryOptions,
): Promise<(string | undefined)[]> {
  const outcomes: (string | Doubt | undefined)[] = [];
  await inParallel(copies.keys(), async (vbucket) => {
    options.signal?.throwIfAborted();
    outcomes[vbucket] = await recoverOne(vbucket, copies[vbucket], options);
  });
  const doubts = new Map<string, { doubt: Doubt; vbuckets: number[] }>();
  outcomes.forEach((doubt, vbucket) => {
    if (typeof doubt !== "object") return;
    const name = doubt.describe("");
    if (!doubts.get(name)?.vbuckets.push(vbucket)) {
      doubts.set(name, { doubt, vbuckets: [vbucket] });
    }
  });
  const all = [...doubts.values()];
  if (all.length) {
    const causes = all.slice(0, 5).map(({ doubt, vbuckets }) =>
      doubt.describe(listVBuckets(vbuckets))
    );
    refuse(all[0].doubt.code, {
      action: "rebalance",
      rule: causes.join("; "),
    });
  }
  return outcomes as (string | undefined)[];
}
