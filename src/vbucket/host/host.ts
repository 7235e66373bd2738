import { isBytes } from "@noble/hashes/utils.js";
import { refuse } from "../../base/error.ts";
import { Inbound } from "./inbound.ts";
import { Outbound } from "./outbound.ts";
import {
  type Batch,
  type Change,
  checkKey,
  type HostConnection,
  MAX_VALUE_BYTES,
  type Seen,
  type StreamRequest,
  type VBucketStatus,
} from "../protocol.ts";
import { Slots } from "./slots.ts";
import { memoryStorage, type VBucketStorage } from "../storage/storage.ts";
import {
  checkCount,
  checkVBucket,
  DEFAULT_COUNT,
  vbucketOf,
} from "../map/vbucket_of.ts";
import { WaitingRoom } from "./waiting_room.ts";
import { wholeOption } from "../../base/whole_option.ts";

/** Options for a {@linkcode VBucketHost}. */
export interface HostOptions {
  /** How many vbuckets the map has. The default is 1,024. */
  count?: number;
  /** Where the data is. The default is memory. */
  storage?: VBucketStorage;
  /** The largest value. The default is 1 MiB, and the most 64 MiB. */
  maxValueBytes?: number;
  /** How many requests may wait for pending vbuckets. The default is 256. */
  maxWaiting?: number;
  /** How many milliseconds such a request waits. The default is 5,000. */
  waitTimeout?: number;
  /**
   * How many changed keys all streams together may have unsent, before the
   * slowest is ended. The default is 100,000.
   */
  maxBacklog?: number;
}

/**
 * One server's vbuckets. Each starts dead, and the host answers only for those
 * that a coordinator has made active. It knows of no other server.
 *
 * @example
 * ```ts
 * import { VBucketHost } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const host = new VBucketHost({ count: 1 });
 * await assert.rejects(host.get(0, "key"), { code: "not-my-vbucket" });
 * const [status] = await host.status();
 * await host.setState(status, "active");
 * assert.equal(await host.get(0, "key"), undefined);
 * ```
 */
export class VBucketHost implements HostConnection {
  readonly #slots: Slots;
  readonly #inbound: Inbound;
  readonly #outbound: Outbound;
  readonly #room: WaitingRoom;
  readonly #waitTimeout: number;
  /** The largest value that it stores. */
  readonly maxValueBytes: number;

  /** Makes a host that is dead for every vbucket, whatever its storage holds. */
  constructor(options: HostOptions = {}) {
    const {
      count = DEFAULT_COUNT,
      storage = memoryStorage(),
      maxValueBytes = 2 ** 20,
      maxWaiting = 256,
      waitTimeout = 5000,
      maxBacklog = 100_000,
    } = options;
    checkCount(count, "count", "invalid-option", "start the host");
    this.maxValueBytes = wholeOption("maxValueBytes", maxValueBytes, [
      0,
      MAX_VALUE_BYTES,
    ]);
    this.#waitTimeout = wholeOption("waitTimeout", waitTimeout, [0]);
    this.#room = new WaitingRoom(wholeOption("maxWaiting", maxWaiting, [0]));
    this.#slots = new Slots(count, storage, (status) => {
      this.#inbound.noteStatus(status);
      this.#outbound.noteStatus(status);
      this.#room.wake(status.vbucket);
    });
    this.#outbound = new Outbound(
      this.#slots,
      wholeOption("maxBacklog", maxBacklog, [1]),
    );
    this.#inbound = new Inbound(
      this.#slots,
      (vbucket, { key, value }) =>
        this.#write(vbucket, { key, value: value && this.#copyValue(value) }),
    );
  }

  #copyValue(value: Uint8Array): Uint8Array {
    const action = "store the value";
    if (!isBytes(value)) {
      refuse("invalid-value", {
        action,
        rule: "a value is bytes",
        found: value,
      });
    }
    if (value.length > this.maxValueBytes) {
      refuse("limit-exceeded", {
        action,
        rule: `the limit is ${this.maxValueBytes} bytes`,
        found: value.length,
      });
    }
    return new Uint8Array(value);
  }

  async #write(vbucket: number, { key, value }: Change): Promise<void> {
    // Noted first: a write that fails may have happened all the same.
    this.#outbound.noteWrite(vbucket, key);
    const { storage } = this.#slots;
    await (value
      ? storage.set(vbucket, key, value)
      : storage.delete(vbucket, key));
  }

  async #serve<T>(
    vbucket: number,
    key: string,
    work: () => T | Promise<T>,
  ): Promise<T> {
    const { count } = this.#slots;
    checkVBucket(vbucket, count);
    checkKey(key);
    const action = `serve vbucket ${vbucket}`;
    if (vbucketOf(key, count) !== vbucket) {
      refuse("wrong-vbucket", {
        action,
        rule: `the key is in vbucket ${vbucketOf(key, count)} of ${count}`,
      });
    }
    const deadline = performance.now() + this.#waitTimeout;
    for (;;) {
      // The wait begins in the turn, so no change is missed, and ends outside it.
      const outcome = await this.#slots.turn(vbucket, async ({ state }) => {
        if (state === "active") return { result: await work() };
        if (state !== "pending") {
          refuse("not-my-vbucket", { action, rule: `it is ${state} here` });
        }
        return {
          changed: this.#room.wait(vbucket, deadline - performance.now()),
        };
      });
      if (!outcome.changed) return outcome.result;
      if (!await outcome.changed) {
        refuse("vbucket-busy", { action, rule: "it is still pending here" });
      }
    }
  }

  /** The key's value, if it has one. */
  get(vbucket: number, key: string): Promise<Uint8Array | undefined> {
    return this.#serve(vbucket, key, async () => {
      const value = await this.#slots.storage.get(vbucket, key);
      return value ? new Uint8Array(value) : undefined;
    });
  }

  /** Stores a value. */
  async set(vbucket: number, key: string, value: Uint8Array): Promise<void> {
    const change = { key, value: this.#copyValue(value) };
    await this.#serve(vbucket, key, () => this.#write(vbucket, change));
  }

  /** Removes a key, which may be absent. */
  delete(vbucket: number, key: string): Promise<void> {
    return this.#serve(vbucket, key, () => this.#write(vbucket, { key }));
  }

  /** The status of these vbuckets, or of all. */
  async status(vbuckets?: number[]): Promise<VBucketStatus[]> {
    vbuckets ??= [...Array(this.#slots.count).keys()];
    if (!Array.isArray(vbuckets)) {
      refuse("invalid-request", {
        action: "give the status",
        rule: "it needs a list",
        found: vbuckets,
      });
    }
    const statuses: VBucketStatus[] = [];
    for (const vbucket of vbuckets) {
      statuses.push(await this.#slots.turn(vbucket, (status) => status));
    }
    const leaving = this.#outbound.leaving();
    return statuses.map(({ handOver, ...status }) => ({
      ...status,
      ...handOver && { handOver: { ...handOver } },
      ...leaving.has(status.vbucket) && { leaving: true },
    }));
  }

  /** Sets a state and ends any transfer. The caller answers for its safety. */
  async setState(
    seen: Seen,
    state: "active" | "replica" | "dead",
  ): Promise<void> {
    if (!["active", "replica", "dead"].includes(state)) {
      refuse("invalid-request", {
        action: "set the state",
        rule: "a state is active, replica or dead",
        found: state,
      });
    }
    await this.#slots.turnIfUnchanged(
      seen,
      ({ vbucket, complete, ticket, epoch }) =>
        this.#slots.change(vbucket, {
          state,
          epoch: seen.epoch ?? epoch,
          ...state === "active" ? { complete: true } : { complete, ticket },
        }),
    );
  }

  /** Makes vbuckets pending or replicas, and gives the ticket for their stream. */
  accept(seen: Seen[], state: "pending" | "replica"): Promise<string> {
    return this.#inbound.accept(seen, state);
  }

  /** Stores the next batch for a ticket. */
  apply(ticket: string, batch: Batch): Promise<void> {
    return this.#inbound.apply(ticket, batch);
  }

  /** Starts a stream of what the vbuckets hold, then their changes. Gives its id. */
  openStream(request: StreamRequest): Promise<string> {
    return this.#outbound.open(request);
  }

  /** The next batch. Nothing is sent until it is asked for. */
  readStream(id: string, sequence: number): Promise<Batch> {
    return this.#outbound.read(id, sequence);
  }

  /** Ends a stream, if it is open. */
  closeStream(id: string): Promise<void> {
    return Promise.resolve(this.#outbound.close(id));
  }

  /** Notes at a dead source that the destination may become active. Gives its version. */
  async commit(seen: Seen): Promise<string> {
    return await this.#slots.turnIfUnchanged(seen, (status) => {
      const { vbucket, handOver } = status;
      if (!handOver) {
        refuse("wrong-state", {
          action: `commit vbucket ${vbucket}`,
          rule: "it was not handed over",
        });
      }
      return this.#slots.change(vbucket, {
        ...status,
        handOver: { ...handOver, committed: true },
      });
    });
  }

  /** Deletes a copy that is not active, and leaves the vbucket dead. */
  async drop(seen: Seen): Promise<void> {
    await this.#slots.turnIfUnchanged(
      seen,
      async (
        { vbucket, state, epoch, ticket, handOver, movedTo = handOver?.to },
      ) => {
        if (state === "active") {
          refuse("wrong-state", {
            action: `delete vbucket ${vbucket}`,
            rule: "it is active",
          });
        }
        await this.#slots.change(vbucket, {
          state: "dead",
          complete: false,
          epoch,
          ticket,
          movedTo,
        });
        const { storage } = this.#slots;
        for (const key of [...await storage.keys(vbucket)]) {
          await storage
            .delete(vbucket, key);
        }
      },
    );
  }
}
