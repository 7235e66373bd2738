import { refuse } from "../../base/error.ts";
import type { Seen, VBucketStatus } from "../protocol.ts";
import type { VBucketStorage } from "../storage/storage.ts";
import { checkVBucket } from "../map/vbucket_of.ts";

const RECORD_FORMAT = 1;

/** The part of a status that outlives a restart. */
export type VBucketRecord = Pick<
  VBucketStatus,
  "state" | "complete" | "epoch" | "ticket" | "handOver" | "movedTo"
>;

/** A host's vbuckets: the status of each, and the queue that orders work on it. */
export class Slots {
  readonly count: number;
  readonly storage: VBucketStorage;
  readonly #statuses: VBucketStatus[] = [];
  readonly #queues: Promise<unknown>[] = [];
  readonly #onChange: (status: VBucketStatus) => void;
  /** Sets this run's ids apart from those of every other run and host. */
  readonly #run = [Math.random(), Math.random()].map((part) =>
    part.toString(36).slice(2)
  ).join("");
  #ids = 0;

  constructor(
    count: number,
    storage: VBucketStorage,
    onChange: (status: VBucketStatus) => void,
  ) {
    this.count = count;
    this.storage = storage;
    this.#onChange = onChange;
  }

  newId(): string {
    return `${this.#run}-${this.#ids++}`;
  }

  async #load(vbucket: number): Promise<VBucketStatus> {
    const text = await this.storage.getRecord(vbucket);
    const dead = { vbucket, state: "dead" as const, version: this.newId() };
    if (!text) return { ...dead, complete: false, epoch: 0 };
    const { format, count, state, ...record } = JSON.parse(text);
    const action = `load vbucket ${vbucket}`;
    if (format !== RECORD_FORMAT) {
      refuse("invalid-storage", {
        action,
        rule: `this release reads records of format ${RECORD_FORMAT}`,
        found: format,
      });
    }
    if (count !== this.count) {
      refuse("invalid-storage", {
        action,
        rule: `the host needs storage for ${this.count} vbuckets`,
        found: count,
      });
    }
    return { ...record, ...dead, lastState: state };
  }

  /** Runs work when the vbucket is free, so that each piece is one step. */
  turn<T>(
    vbucket: number,
    work: (status: VBucketStatus) => T | Promise<T>,
  ): Promise<T> {
    checkVBucket(vbucket, this.count);
    const done = Promise.resolve(this.#queues[vbucket]).then(async () =>
      work(this.#statuses[vbucket] ??= await this.#load(vbucket))
    );
    // Neither the result nor the error is kept.
    this.#queues[vbucket] = done.then(() => {}, () => {});
    return done;
  }

  /** A turn that is refused unless the vbucket is still as it was seen. */
  turnIfUnchanged<T>(
    seen: Seen,
    work: (status: VBucketStatus) => T | Promise<T>,
  ): Promise<T> {
    return this.turn(seen?.vbucket, (status) => {
      if (status.version !== seen.version) {
        refuse("stale", {
          action: `change vbucket ${status.vbucket}`,
          rule: "it has changed since it was seen",
        });
      }
      return work(status);
    });
  }

  /** Within a turn: stores the record first, and only then acts on it. */
  async change(
    vbucket: number,
    { state, complete, epoch, ticket, handOver, movedTo }: VBucketRecord,
    version: string = this.newId(),
  ): Promise<string> {
    if (!Number.isSafeInteger(epoch) || epoch < 0) {
      refuse("invalid-request", {
        action: `change vbucket ${vbucket}`,
        rule: "an epoch is a whole number",
        found: epoch,
      });
    }
    const record = {
      state,
      complete,
      epoch,
      ...movedTo && { movedTo },
      ...ticket && { ticket },
      ...handOver && { handOver },
    };
    await this.storage.setRecord(
      vbucket,
      JSON.stringify({ format: RECORD_FORMAT, count: this.count, ...record }),
    );
    this.#onChange(this.#statuses[vbucket] = { vbucket, version, ...record });
    return version;
  }
}
