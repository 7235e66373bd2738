// What a host needs of its storage: values, and a log of which keys changed.
// SQLite gives both. PlainStore adds the log to any VBucketStorage.
import { KetamaError } from "../../base/error.ts";
import { escapeControls } from "../../base/printable.ts";
import type { Change } from "../protocol.ts";

/** One step in the life of a vbucket. */
export interface Update {
  changes?: Change[];
  /** The sequence number to log the changes under. */
  seqno: number;
  /** Says that the log is of no use to a reader from before `seqno`. */
  restartsLog?: boolean;
  /** The host's record, which is stored with the changes or after them. */
  record?: string;
}

export interface Store {
  /**
   * Whether an update is all or nothing, and its sequence number outlives a
   * restart. Such a store also takes an update before the last has finished.
   */
  readonly isTransactional: boolean;
  /** The host's record, and the highest sequence number in the log. */
  load(vbucket: number): Promise<{ record?: string; seqno: number }>;
  get(vbucket: number, key: string): Promise<Uint8Array | undefined>;
  keys(vbucket: number): Promise<string[]>;
  /** The keys set or deleted after `seqno`, if the log reaches back so far. */
  changedSince(vbucket: number, seqno: number): Promise<string[] | undefined>;
  /** Resolves once the update is durable. */
  update(vbucket: number, update: Update): Promise<void>;
  /** Deletes the values and the log. */
  clear(vbucket: number): Promise<void>;
  getMap(): Promise<string | undefined>;
  setMap(map: string): Promise<void>;
}

/** How many of a vbucket's latest changes a log reaches back, at the least. */
export function logLength(count: number): number {
  const [changesPerHost, fewest] = [2 ** 18, 64];
  return Math.max(changesPerHost / count, fewest);
}

/** Stored bytes that are not what was written. */
export class Damage extends KetamaError {
  /** The key to set or delete in order to repair it, if that is enough. */
  readonly key?: string;

  constructor(
    { vbucket, what, key }: { vbucket: number; what: string; key?: string },
  ) {
    const remedy = key === undefined
      ? "restore the server, or fail over to its replicas"
      : "set or delete that key";
    const message = `Cannot read vbucket ${vbucket}: ${what}; ${remedy}`;
    super("damaged", escapeControls(message));
    this.key = key;
  }
}
