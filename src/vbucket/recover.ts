// Finds each vbucket's owner from the servers alone, so a coordinator keeps nothing.
import { refuse } from "../error.ts";
import { inParallel } from "./in_parallel.ts";
import type { VBucketMap } from "./map.ts";
import { claimsOwnership, type Connect, statusOf } from "./protocol.ts";
import type { Copy } from "./survey.ts";
import { dismiss } from "./transfer.ts";

export interface RecoveryOptions {
  connect: Connect;
  /** The maps that are being moved between, the older first. */
  maps: [VBucketMap, VBucketMap];
  init?: boolean;
  acceptLoss?: boolean;
  signal?: AbortSignal;
}

/** Whether no server can have been active since this one was. */
function isHeir(copy: Copy, copies: Copy[]): boolean {
  const { handOver } = copy;
  if (!handOver) return claimsOwnership(copy);
  return !handOver.committed ||
    copies.some(({ address, ticket }) =>
      address === handOver.to && ticket === handOver.ticket
    );
}

/** The likeliest to be the newest: an owner, then a source, then a replica. */
function bestCopy(copies: Copy[], mapped?: string): Copy | undefined {
  const rank = (copy: Copy): number =>
    4 * +claimsOwnership(copy) + 2 * +!!copy.handOver +
    +(copy.address === mapped);
  return copies.filter(({ complete }) => complete).sort((a, b) =>
    rank(b) - rank(a)
  )[0];
}

/** Gives the owner's address, or the reason why none can be named. */
async function recoverOne(
  vbucket: number,
  copies: Copy[],
  { connect, maps, init, acceptLoss }: RecoveryOptions,
): Promise<{ owner?: string; doubt?: "empty" | "unknown" }> {
  const actives = copies.filter(({ state }) => state === "active");
  if (actives.length > 1) {
    refuse(
      "wrong-state",
      `use vbucket ${vbucket}`,
      `it is active on ${actives.map(({ address }) => address).join(" and ")}`,
    );
  }
  const heirs = copies.filter((copy) => isHeir(copy, copies));
  const best = bestCopy(copies, maps[0].at(vbucket).active);
  const owner = actives[0] ??
    (heirs.length === 1 ? heirs[0] : acceptLoss ? best : undefined);
  if (!owner) {
    const address = maps[1].at(vbucket).active;
    if (best) return { doubt: "unknown" };
    if (address === undefined) return {};
    if (!init && !acceptLoss) return { doubt: "empty" };
    const host = connect(address);
    await host.setState(await statusOf(host, vbucket), "active");
    return { owner: address };
  }
  const others = copies.filter((copy) => copy !== owner);
  const unfinished = others.filter(({ state }) => state === "pending");
  const outdated = others.filter((copy) =>
    claimsOwnership(copy) || copy.handOver
  );
  // A late message could still make a destination active, so it goes first.
  for (const copy of unfinished) await dismiss(connect(copy.address), copy);
  if (
    owner.state !== "active" || owner.leaving || unfinished.length ||
    outdated.length
  ) {
    // This shuts out late messages. It is refused, before any copy is deleted,
    // if the owner has changed since the survey.
    await connect(owner.address).setState(owner, "active");
  }
  for (const copy of outdated) await connect(copy.address).drop(copy);
  return { owner: owner.address };
}

function listSome(vbuckets: number[]): string {
  const shown = vbuckets.sort((a, b) => a - b).slice(0, 3).join(", ");
  const more = vbuckets.length > 3 ? ` and ${vbuckets.length - 3} more` : "";
  return `vbucket${vbuckets.length > 1 ? "s" : ""} ${shown}${more}`;
}

/**
 * Ends unfinished transfers, makes restarted owners active, and gives each
 * vbucket's owner. It mends all that it can before it throws for the rest.
 */
export async function recover(
  copies: Copy[][],
  options: RecoveryOptions,
): Promise<(string | undefined)[]> {
  const owners: (string | undefined)[] = [];
  const doubts = { empty: [] as number[], unknown: [] as number[] };
  await inParallel(copies.keys(), async (vbucket) => {
    options.signal?.throwIfAborted();
    const { owner, doubt } = await recoverOne(
      vbucket,
      copies[vbucket],
      options,
    );
    owners[vbucket] = owner;
    if (doubt) doubts[doubt].push(vbucket);
  });
  if (doubts.unknown.length) {
    refuse(
      "owner-unknown",
      "rebalance",
      `no server can show that it has the newest copy of ${
        listSome(doubts.unknown)
      }`,
    );
  }
  if (doubts.empty.length) {
    refuse("no-copy", "rebalance", `no server has ${listSome(doubts.empty)}`);
  }
  return owners;
}
