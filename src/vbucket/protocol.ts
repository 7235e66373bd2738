// What clients and coordinators say to a host. docs/vbucket-protocol.md gives the reasons.
import { KetamaError, refuse } from "../base/error.ts";
import { borrowBytes } from "../hash/key.ts";

/** What a vbucket is on one server. */
export type VBucketState = "active" | "pending" | "replica" | "dead";

/** A source's note of the transfer that made it dead. */
export interface HandOver {
  /** The destination's address. */
  to: string;
  /** The destination's ticket for this transfer. */
  ticket: string;
  /** Whether the destination may have been told to become active. */
  committed: boolean;
}

/** A vbucket on one server, at one moment. */
export interface VBucketStatus {
  /** The vbucket's number. */
  vbucket: number;
  /** Its state. */
  state: VBucketState;
  /** Never repeats. A command names it, and is refused once it has changed. */
  version: string;
  /** Whether the copy was whole at some time. A replica may lag all the same. */
  complete: boolean;
  /** How many failovers it has been through. Of two owners, the later has more. */
  epoch: number;
  /** The state before a restart, until the state is set again. */
  lastState?: VBucketState;
  /** The ticket that it last accepted, unless it has been active since. */
  ticket?: string;
  /** True on an active source whose transfer has begun. */
  leaving?: boolean;
  /** Set on a source that gave the vbucket up and still has its copy. */
  handOver?: HandOver;
  /** Where it went, on a source that has since deleted its copy. */
  movedTo?: string;
}

/** A vbucket as a coordinator last saw it. A status will do. */
export interface Seen {
  /** The vbucket's number. */
  vbucket: number;
  /** The version that was seen. */
  version: string;
  /** For `setState` and `accept`, the epoch to give it. By default that stays. */
  epoch?: number;
}

/** A key's value. With no value, the key was deleted. */
export interface Change {
  /** The key. */
  key: string;
  /** Its value now. */
  value?: Uint8Array;
}

/** One piece of a stream. */
export interface Batch {
  /** Its place in the stream, from 0. */
  sequence: number;
  /** At most 1,000 changes, and about 1 MiB. */
  changes: Change[];
  /** Whether the reader now has every write from before it asked. */
  drained: boolean;
  /** On the last batch of a transfer, the version of the source, now dead. */
  version?: string;
}

/** What a stream carries. */
export type StreamRequest =
  /** Replication. A reader's new stream replaces its old one. */
  | { vbuckets: number[]; reader: string }
  /** A transfer: the source becomes dead as it gives the last batch. */
  | { handOver: Seen & { to: string; ticket: string } };

/** A host, in this process or behind {@linkcode connectHttp}. */
export interface HostConnection {
  /** The key's value, if it has one. */
  get(vbucket: number, key: string): Promise<Uint8Array | undefined>;
  /** Stores a value. */
  set(vbucket: number, key: string, value: Uint8Array): Promise<void>;
  /** Removes a key, which may be absent. */
  delete(vbucket: number, key: string): Promise<void>;
  /** The status of these vbuckets, or of all. */
  status(vbuckets?: number[]): Promise<VBucketStatus[]>;
  /** Sets a state and ends any transfer. The caller answers for its safety. */
  setState(seen: Seen, state: "active" | "replica" | "dead"): Promise<void>;
  /** Makes vbuckets pending or replicas, and gives the ticket for their stream. */
  accept(seen: Seen[], state: "pending" | "replica"): Promise<string>;
  /** Stores the next batch for a ticket. */
  apply(ticket: string, batch: Batch): Promise<void>;
  /** Starts a stream of what the vbuckets hold, then their changes. Gives its id. */
  openStream(request: StreamRequest): Promise<string>;
  /** The next batch. Nothing is sent until it is asked for. */
  readStream(id: string, sequence: number): Promise<Batch>;
  /** Ends a stream, if it is open. */
  closeStream(id: string): Promise<void>;
  /** Notes at a dead source that the destination may become active. Gives its version. */
  commit(seen: Seen): Promise<string>;
  /** Deletes a copy that is not active, and leaves the vbucket dead. */
  drop(seen: Seen): Promise<void>;
}

/** Gives the connection for an address. It is called often, so keep it cheap. */
export type Connect = (address: string) => HostConnection;

export const MAX_KEY_BYTES = 250;
export const MAX_VALUE_BYTES = 2 ** 26;
export const MAX_BATCH_CHANGES = 1000;
/** A batch ends with the value that takes it to this size. */
export const BATCH_BYTES = 2 ** 20;

export function checkKey(key: string): void {
  if (
    typeof key !== "string" || !key || key.length > MAX_KEY_BYTES ||
    /\p{Cs}/u.test(key) || borrowBytes(key).length > MAX_KEY_BYTES
  ) {
    refuse("invalid-key", {
      action: "use the key",
      rule: `a key is text of 1 to ${MAX_KEY_BYTES} bytes`,
      found: key,
    });
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof KetamaError && codes.includes(error.code);
}

export function checkConnect(connect: Connect): void {
  if (typeof connect !== "function") {
    refuse("invalid-option", {
      action: "reach the servers",
      rule: "connect is a function from an address to a host",
      found: connect,
    });
  }
}

export async function statusOf(
  host: HostConnection,
  vbucket: number,
): Promise<VBucketStatus> {
  return (await host.status([vbucket]))[0];
}

/** Whether it is active, or was when its server stopped. */
export function claimsOwnership({ state, lastState }: VBucketStatus): boolean {
  return (lastState ?? state) === "active";
}

/** Whether its copy is from a time as the owner, and so may be the only good one. */
export function hasOwnersCopy(status: VBucketStatus): boolean {
  return claimsOwnership(status) || !!status.handOver;
}

/** Whether it takes a stream, or did when its server stopped. */
export function isCopying(
  { state, lastState = state }: VBucketStatus,
): boolean {
  return lastState === "replica" || lastState === "pending";
}
