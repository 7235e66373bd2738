// What clients and coordinators say to a host.
//
// Servers do not know of each other: a coordinator reads from one and feeds
// another. Every change of state gives a vbucket a new version. A command names
// the version that its coordinator saw, so a late or repeated one changes nothing.
// No step that keeps data safe relies on a clock.
import { KetamaError, refuse } from "../base/error.ts";
import { borrowBytes } from "../hash/key.ts";
import type { VBucketMapJson } from "./map/map_json.ts";
import type { WriteOptions } from "./write_options.ts";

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

/** A run of writes that one server took without a break. */
export interface Branch {
  /** Never repeats. */
  id: string;
  /** The sequence number that it began after. */
  from: number;
}

/** Which writes a copy of a vbucket holds. */
export interface Position {
  /** The sequence number of its last write. Each write adds one. */
  seqno: number;
  /** The latest branches that led to that write, the oldest first. */
  history: Branch[];
  /** True if it also holds some later writes, as in the middle of a copy. */
  torn?: boolean;
  /**
   * On a replica, a time by the owner's clock, as `Date.now()` gives it. The
   * replica has every write from before then. No decision depends on it.
   */
  caughtUpAt?: number;
}

/** A vbucket on one server, at one moment. An older host gives no position. */
export interface VBucketStatus extends Partial<Position> {
  /** The vbucket's number. */
  vbucket: number;
  /** Its state. */
  state: VBucketState;
  /** Never repeats. A command names it, and is refused once it has changed. */
  version: string;
  /** Whether the copy was whole at some time. A replica may lag all the same. */
  complete: boolean;
  /** Each failover raises it, so of two owners the later has the higher. */
  epoch: number;
  /** The state before a restart, until the state is set again. */
  lastState?: VBucketState;
  /** The ticket that it last accepted, unless it has been active since. */
  ticket?: string;
  /** True on an active source whose transfer has begun. */
  leaving?: boolean;
  /** Set on a source that gave the vbucket up and still has its copy. */
  handOver?: HandOver;
  /** Where it went, on a source whose transfer has ended. */
  movedTo?: string;
  /** What the host has found damaged in this copy, and in which file. */
  damage?: string;
  /** True while the host's storage fails, as when its disk is full. */
  storageFailing?: boolean;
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

/** Where the source of a batch stood for one vbucket. */
export interface Mark extends Position {
  /** The vbucket's number. */
  vbucket: number;
  /** Whether the reader now has all that the source holds of it. */
  whole: boolean;
  /** The sequence number that the stream resumed after, if it did. */
  since?: number;
  /** True if a write waits to hear that it has been stored. */
  awaited?: boolean;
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
  /** One for each vbucket that the batch has an update for. */
  marks?: Mark[];
  /** On a drained batch, the reader's new `caughtUpAt`. */
  caughtUpAt?: number;
  /** True if the next read waits for a change, so the reader need not pause. */
  waits?: boolean;
}

/** What a stream carries. */
export type StreamRequest =
  /**
   * Replication. A reader's new stream replaces its old one. For a vbucket in
   * `since`, it carries only the later changes, if the source still knows them.
   */
  | {
    vbuckets: number[];
    reader: string;
    /** The address of the replica that it feeds. */
    replica?: string;
    /** Whether each read also confirms that the replica has stored the batch before. */
    confirms?: boolean;
    /** Milliseconds that a read may wait for a change. The default is 0. */
    wait?: number;
    since?: (Position & { vbucket: number })[];
  }
  /** A transfer: the source becomes dead as it gives the last batch. */
  | { handOver: Seen & { to: string; ticket: string } };

/** A map as hosts hand it out. `VBucketMap.parse` reads it. */
export interface PublishedMap {
  /** Its revision, from 1. A newer map has a higher one. */
  rev: number;
  /** The map. During a rebalance it has a forward map. */
  vBucketServerMap: VBucketMapJson;
  /** Checksums of the maps that this one has made out of date. */
  superseded?: number[];
  /** The servers that were failed over, and must not serve if they come back. */
  failedOver?: string[];
}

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
  /** The newest map that it was given, if the revision is above `after`. */
  getMap?(after?: number): Promise<PublishedMap | undefined>;
  /** Gives it a map to hand out. One that is not newer is refused. */
  setMap?(published: PublishedMap): Promise<void>;
  /** Sets or deletes a key, and resolves once enough replicas have stored that. */
  writeReplicated?(
    vbucket: number,
    change: Change,
    options: WriteOptions,
  ): Promise<void>;
  /** Tells an owner how far the replica at an address has stored its vbuckets. */
  confirm?(
    replica: string,
    positions: (Position & { vbucket: number })[],
  ): Promise<void>;
  /** Makes the stream's read that is waiting, or else its next, answer at once. */
  wakeStream?(id: string): Promise<void>;
}

/** Gives the connection for an address. It is called often, so keep it cheap. */
export type Connect = (address: string) => HostConnection;

export const MAX_KEY_BYTES = 250;
export const MAX_VALUE_BYTES = 2 ** 26;
export const MAX_BATCH_CHANGES = 1000;
/** A batch ends with the value that takes it to this size. */
export const BATCH_BYTES = 2 ** 20;

/** Half of a pair, such as "\ud800", which UTF-8 cannot hold. */
const LONE_SURROGATE = /\p{Cs}/u;

/** A host's refusal of a client's request, which says how new its map is. */
export class Refusal extends KetamaError {
  readonly rev: number;

  constructor(code: string, message: string, rev: number) {
    super(code, message);
    this.rev = rev;
  }
}

function isKey(key: unknown): boolean {
  if (typeof key !== "string" || key === "") return false;
  if (key.length > MAX_KEY_BYTES || LONE_SURROGATE.test(key)) return false;
  return borrowBytes(key).length <= MAX_KEY_BYTES;
}

export function checkKey(key: string): void {
  if (isKey(key)) return;
  refuse("invalid-key", {
    action: "use the key",
    rule: `a key must be text of 1 to ${MAX_KEY_BYTES} bytes`,
    found: key,
  });
}

export function checkConnect(connect: unknown): asserts connect is Connect {
  if (typeof connect !== "function") {
    refuse("invalid-option", {
      action: "reach the servers",
      rule: "connect must be a function from an address to a host",
      found: connect,
      remedy: "connectHttp({ secret }) gives one",
    });
  }
}

export async function statusOf(
  host: HostConnection,
  vbucket: number,
): Promise<VBucketStatus> {
  return (await host.status([vbucket]))[0];
}

/**
 * Whether it was set from active to dead, which stops it serving and keeps its
 * data. Any other dead copy that is whole has a ticket or a note of a transfer.
 */
export function isSuspended(status: VBucketStatus): boolean {
  const { state, lastState = state, complete } = status;
  const { ticket, handOver, movedTo } = status;
  return lastState === "dead" && complete && !(ticket || handOver || movedTo);
}

/** Whether it waits for a coordinator, after a restart or a suspension. */
export function wasStopped(status: VBucketStatus): boolean {
  return status.lastState !== undefined || isSuspended(status);
}

/** Whether it is active, or was when it stopped. */
export function claimsOwnership(status: VBucketStatus): boolean {
  return (status.lastState ?? status.state) === "active" || isSuspended(status);
}

/** Whether its copy is from a time as the owner, and so may be the only good one. */
export function hasOwnersCopy(status: VBucketStatus): boolean {
  return claimsOwnership(status) || status.handOver !== undefined;
}

/** Whether it takes a stream, or did when its server stopped. */
export function isCopying(
  { state, lastState = state }: VBucketStatus,
): boolean {
  return lastState === "replica" || lastState === "pending";
}

/** A partial replica is no source: its reader would take it for the whole. */
export function canStream(
  { state, complete }: Pick<VBucketStatus, "state" | "complete">,
): boolean {
  return state === "active" || (state === "replica" && complete);
}

/** Whether a reader that has stored its batch holds every write up to this mark. */
export function isComplete({ whole, torn }: Mark): boolean {
  return whole && !torn;
}
