import { KetamaError, refuse } from "../../base/error.ts";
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

/** Deletes what a transfer left at its destination, unless that was a replica. */
export function dismiss(
  host: HostConnection,
  status: VBucketStatus,
): Promise<void> {
  return status.complete && isCopying(status)
    ? host.setState(status, "replica")
    : host.drop(status);
}

/** Steps 1 to 3. Gives both sides as they are when the source has become dead. */
async function copy(
  vbucket: number,
  { from, to, connect, signal }: TransferOptions,
  statuses: [source: Seen, destination: Seen],
): Promise<[source: Seen, destination: Seen]> {
  const ticket = await connect(to).accept([{
    ...statuses[1],
    epoch: statuses[0].epoch,
  }], "pending");
  const stream = await connect(from).openStream({
    handOver: { vbucket, version: statuses[0].version, to, ticket },
  });
  for (let sequence = 0;; sequence++) {
    signal?.throwIfAborted();
    const batch = await connect(from).readStream(stream, sequence);
    await connect(to).apply(ticket, batch);
    if (batch.version) {
      return [{ vbucket, version: batch.version }, {
        vbucket,
        version: ticket,
      }];
    }
  }
}

/**
 * Moves a vbucket while it is in use. If that fails it aborts, so that the source
 * is active again, and throws. Where even that fails the error's code is
 * `transfer-unsettled`: call {@linkcode abortTransfer} when the servers answer.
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
  const { from, to, connect, signal } = options;
  checkConnect(connect);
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
      rule:
        "the destination has a copy from when it was active: drop that first",
    });
  }
  let committed: Seen;
  try {
    const [dead, pending] = await copy(vbucket, options, [source, destination]);
    committed = { vbucket, version: await connect(from).commit(dead) };
    await connect(to).setState(pending, "active");
  } catch (cause) {
    const outcome = await abortTransfer(vbucket, options).catch(() =>
      undefined
    );
    if (outcome === "completed") return;
    if (outcome && signal?.aborted) throw signal.reason;
    throw new KetamaError(
      outcome ? "transfer-aborted" : "transfer-unsettled",
      `Cannot ${action}: ${
        outcome ? "it was aborted" : "it could not be aborted either"
      }. ${(cause as Error).message}`,
      { cause },
    );
  }
  // The transfer is done. A copy that stays is dead, and a rebalance removes it.
  await connect(from).drop(committed).catch(() => {});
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
  { from, to, connect }: Omit<TransferOptions, "signal">,
): Promise<"aborted" | "completed"> {
  checkConnect(connect);
  const source = await statusOf(connect(from), vbucket);
  const { state, handOver, lastState } = source;
  const isOurs = handOver?.to === to;
  if (state === "active" || isOurs && !lastState && !handOver.committed) {
    // The new version also ends the stream, and shuts out late messages.
    await connect(from).setState(source, "active");
    // The destination cannot be active, so it need not answer.
    const destination = await statusOf(connect(to), vbucket).catch(() =>
      undefined
    );
    if (destination && !hasOwnersCopy(destination)) {
      await dismiss(connect(to), destination).catch(() => {});
    }
    return "aborted";
  }
  const destination = await statusOf(connect(to), vbucket);
  if (destination.state === "active") {
    if (isOurs) await connect(from).drop(source).catch(() => {});
    return "completed";
  }
  // A failover may have replaced a server that restarted, so it is not revived here.
  if (!isOurs || lastState || destination.ticket !== handOver.ticket) {
    refuse("owner-unknown", {
      action: `abort the transfer of vbucket ${vbucket}`,
      rule:
        `${from} and ${to} cannot tell whose it is; a rebalance asks every server`,
    });
  }
  await dismiss(connect(to), destination);
  await connect(from).setState(source, "active");
  return "aborted";
}
