// Moves a vbucket while it is in use:
//
// 1. The destination becomes pending, and gives a ticket (`accept`).
// 2. The source streams what it holds, then the changes since, and keeps serving.
// 3. The source becomes dead in the same step as it gives the last batch. It then
//    notes that the destination may become active (`commit`). Until that note, any
//    coordinator can abort without the destination.
// 4. The destination becomes active, and forgets the ticket. So after the note,
//    the source is active again only if the destination still shows the ticket.
// 5. The source's copy is deleted, or becomes a replica.
import { KetamaError, refuse } from "../../base/error.ts";
import { checkOptions } from "../../base/options.ts";
import {
  checkConnect,
  type Connect,
  hasOwnersCopy,
  type HostConnection,
  isCopying,
  type Seen,
  statusOf,
  type VBucketStatus,
} from "../protocol.ts";

/** Which servers a vbucket moves between. */
export interface TransferOptions {
  /** The address where it is active. */
  from: string;
  /** The address where it is to be. */
  to: string;
  /** Reaches the servers. */
  connect: Connect;
  /** Aborts the transfer, unless the hand-over has begun. */
  signal?: AbortSignal;
}

function checkEnds(options: TransferOptions, action: string): void {
  const { from, to, connect } = checkOptions(options, {
    action,
    types: {
      from: "string",
      to: "string",
      connect: "function",
      signal: "object",
    },
  });
  checkConnect(connect);
  for (const address of [from, to]) {
    if (typeof address === "string") continue;
    const rule = "from and to must be addresses";
    refuse("invalid-option", { action, rule, found: address });
  }
}

/** Deletes what a transfer left at its destination, unless that was a replica. */
export function resetDestination(
  host: HostConnection,
  status: VBucketStatus,
): Promise<void> {
  return status.complete && isCopying(status)
    ? host.setState(status, "replica")
    : host.drop(status);
}

interface MoveOptions extends TransferOptions {
  /** Whether the source's copy stays as a replica. */
  keepsSource?: boolean;
}

/** Step 5. A copy that this leaves is dead, and a rebalance deals with it. */
async function releaseSource(
  { vbucket, version }: Seen,
  { from, connect, keepsSource }: MoveOptions,
): Promise<void> {
  const [host, seen] = [connect(from), { vbucket, version }];
  await (keepsSource ? host.setState(seen, "replica") : host.drop(seen))
    .catch(() => {});
}

interface Ends {
  source: Seen;
  destination: Seen;
}

/** Steps 1 to 3. Gives both ends as they are when the source has become dead. */
async function copy(
  { source, destination }: Ends,
  { from, to, connect, signal }: TransferOptions,
): Promise<Ends> {
  const { vbucket, version, epoch } = source;
  const ticket = await connect(to).accept(
    [{ vbucket, version: destination.version, epoch }],
    "pending",
  );
  const stream = await connect(from).openStream({
    handOver: { vbucket, version, to, ticket },
  });
  for (let sequence = 0;; sequence++) {
    signal?.throwIfAborted();
    const batch = await connect(from).readStream(stream, sequence);
    await connect(to).apply(ticket, batch);
    if (batch.version) {
      return {
        source: { vbucket, version: batch.version },
        destination: { vbucket, version: ticket },
      };
    }
  }
}

/**
 * Moves a vbucket while it is in use. If that fails it aborts, so that the source
 * is active again, and throws. Where even that fails the error's code is
 * `transfer-unsettled`: call {@linkcode abortTransfer} when the servers answer.
 * It deletes the source's copy, whatever replicas the vbucket has.
 *
 * @example
 * ```ts
 * import { transfer, VBucketHost } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const [a, b] = [new VBucketHost({ count: 1 }), new VBucketHost({ count: 1 })];
 * await a.setState((await a.status())[0], "active");
 * await a.set(0, "key", Uint8Array.of(7));
 * await transfer(0, { from: "a", to: "b", connect: (address) => address === "a" ? a : b });
 * assert.deepEqual(await b.get(0, "key"), Uint8Array.of(7));
 * ```
 *
 * @param vbucket The vbucket's number.
 * @param options Its source and destination.
 */
export async function transfer(
  vbucket: number,
  options: TransferOptions,
): Promise<void> {
  checkEnds(options, `transfer vbucket ${vbucket}`);
  const { from, to, connect, signal } = options;
  await move(vbucket, { from, to, connect, signal });
}

export async function move(
  vbucket: number,
  options: MoveOptions,
): Promise<void> {
  const { from, to, connect, signal } = options;
  const action = `transfer vbucket ${vbucket} from ${from} to ${to}`;
  if (from === to) {
    refuse("invalid-option", { action, rule: "they are one server" });
  }
  signal?.throwIfAborted();
  const destination = await statusOf(connect(to), vbucket);
  const source = await statusOf(connect(from), vbucket);
  if (source.state !== "active") {
    refuse("wrong-state", {
      action,
      rule: "the source must be active",
      found: source.state,
    });
  }
  if (hasOwnersCopy(destination)) {
    refuse("wrong-state", {
      action,
      rule: "the destination has a copy from when it was active",
      remedy: "drop that first",
    });
  }
  let committed: Seen;
  try {
    const ends = await copy({ source, destination }, options);
    committed = { vbucket, version: await connect(from).commit(ends.source) };
    await connect(to).setState(ends.destination, "active");
  } catch (cause) {
    const outcome = await abort(vbucket, options)
      .catch(() => "unsettled");
    if (outcome === "completed") return;
    if (outcome === "aborted" && signal?.aborted) throw signal.reason;
    const fate = outcome === "aborted"
      ? "it was aborted"
      : "it could not be aborted either";
    throw new KetamaError(
      `transfer-${outcome}`,
      `Cannot ${action}: ${fate}. ${(cause as Error).message}`,
      { cause },
    );
  }
  await releaseSource(committed, options);
}

/**
 * Ends a transfer at whatever step it has reached, also one whose coordinator
 * has gone. If nobody can tell whether the destination became active, it throws
 * and the source stays dead.
 *
 * @example
 * ```ts
 * import { abortTransfer, VBucketHost } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const [a, b] = [new VBucketHost({ count: 1 }), new VBucketHost({ count: 1 })];
 * await a.setState((await a.status())[0], "active");
 * await b.accept(await b.status(), "pending");
 * const connect = (address: string) => address === "a" ? a : b;
 * assert.equal(await abortTransfer(0, { from: "a", to: "b", connect }), "aborted");
 * assert.equal((await b.status())[0].state, "dead");
 * ```
 *
 * @param vbucket The vbucket's number.
 * @param options The transfer's source and destination.
 * @returns `"aborted"` if the source is active, `"completed"` if it was too late.
 */
export async function abortTransfer(
  vbucket: number,
  options: Omit<TransferOptions, "signal">,
): Promise<"aborted" | "completed"> {
  checkEnds(options, `abort the transfer of vbucket ${vbucket}`);
  const { from, to, connect } = options;
  return await abort(vbucket, { from, to, connect });
}

async function abort(
  vbucket: number,
  options: MoveOptions,
): Promise<"aborted" | "completed"> {
  const action = `abort the transfer of vbucket ${vbucket}`;
  const { from, to, connect } = options;
  const source = await statusOf(connect(from), vbucket);
  const { state, handOver, lastState } = source;
  const isOurs = handOver?.to === to;
  const isUncommitted = isOurs && !lastState && !handOver.committed;
  if (state === "active" || isUncommitted) {
    // The new version also ends the stream, and shuts out late messages.
    await connect(from).setState(source, "active");
    // The destination cannot be active, so it need not answer.
    const destination = await statusOf(connect(to), vbucket).catch(() =>
      undefined
    );
    if (destination && !hasOwnersCopy(destination)) {
      await resetDestination(connect(to), destination).catch(() => {});
    }
    return "aborted";
  }
  const destination = await statusOf(connect(to), vbucket);
  if (destination.state === "active") {
    if (isOurs) await releaseSource(source, options);
    return "completed";
  }
  // A failover may have replaced a server that restarted, so it is not revived here.
  if (!isOurs || lastState || destination.ticket !== handOver.ticket) {
    refuse("owner-unknown", {
      action,
      rule: `${from} and ${to} cannot tell whose it is`,
      remedy: "a rebalance asks every server",
    });
  }
  await resetDestination(connect(to), destination);
  await connect(from).setState(source, "active");
  return "aborted";
}
