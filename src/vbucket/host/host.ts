import { isBytes } from "@noble/hashes/utils.js";
import { KetamaError, refuse } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import { checkOptions } from "../../base/options.ts";
import { wholeOption } from "../../base/whole_option.ts";
import { count } from "../../base/wording.ts";
import { holdersOf, type VBucketLocation } from "../map/map.ts";
import {
  checkCount,
  checkVBucket,
  DEFAULT_COUNT,
  vbucketOf,
} from "../map/vbucket_of.ts";
import { isPosition, NO_WRITES } from "../position.ts";
import {
  type Batch,
  type Change,
  checkKey,
  hasOwnersCopy,
  type HostConnection,
  MAX_VALUE_BYTES,
  type Position,
  type PublishedMap,
  Refusal,
  type Seen,
  type StreamRequest,
  type VBucketStatus,
  wasStopped,
} from "../protocol.ts";
import { MonitoredStore } from "../storage/monitored_store.ts";
import { storeOf } from "../storage/sql_store.ts";
import {
  checkStorage,
  memoryStorage,
  type VBucketStorage,
} from "../storage/storage.ts";
import {
  DEFAULT_WRITE_TIMEOUT_MS,
  readWriteOptions,
  refuseNotReplicated,
  type WriteOptions,
} from "../write_options.ts";
import { Inbound } from "./inbound.ts";
import { MapStore } from "./map_store.ts";
import { Outbound } from "./outbound.ts";
import { ReplicaWaits } from "./replica_waits.ts";
import type { Slot } from "./slot.ts";
import { idSource, Slots, SLOTS_AT_ONCE } from "./slots.ts";
import { countVBuckets, type HostStats } from "./stats.ts";
import { WaitQueue } from "./wait_queue.ts";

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
  /**
   * Serves again, with no coordinator, what was active when it stopped. That
   * suits a platform that unloads idle hosts. Such a host never counts as
   * stopped, so do not fail it over.
   */
  resumes?: boolean;
}

const OPTION_TYPES = {
  count: "number",
  storage: "object",
  maxValueBytes: "number",
  maxWaiting: "number",
  waitTimeout: "number",
  maxBacklog: "number",
  resumes: "boolean",
} as const;

/** What came of a client's turn. */
type Outcome<T> =
  | { kind: "served"; result: T }
  | { kind: "waiting"; hasChanged: Promise<boolean> }
  | { kind: "refused"; state: string };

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
  readonly #store: MonitoredStore;
  readonly #slots: Slots;
  readonly #replicaWaits = new ReplicaWaits();
  readonly #inbound: Inbound;
  readonly #outbound: Outbound;
  readonly #waitQueue: WaitQueue;
  readonly #map: MapStore;
  readonly #waitTimeout: number;
  /** The largest value that it stores. */
  readonly maxValueBytes: number;

  /** Makes a host that is dead for every vbucket, unless it `resumes`. */
  constructor(options?: HostOptions) {
    const action = "start the host";
    const {
      count = DEFAULT_COUNT,
      storage = memoryStorage(),
      maxValueBytes = 2 ** 20,
      maxWaiting = 256,
      waitTimeout = 5000,
      maxBacklog = 100_000,
      resumes = false,
    } = checkOptions(options, { action, types: OPTION_TYPES });
    checkCount(count, { field: "count", code: "invalid-option", action });
    checkStorage(storage, action);
    wholeOption("maxValueBytes", maxValueBytes, [0, MAX_VALUE_BYTES], action);
    wholeOption("maxWaiting", maxWaiting, [0], action);
    wholeOption("waitTimeout", waitTimeout, [0], action);
    wholeOption("maxBacklog", maxBacklog, [1], action);

    const store = new MonitoredStore(storeOf(storage, count));
    this.#store = store;
    this.maxValueBytes = maxValueBytes;
    this.#waitTimeout = waitTimeout;
    this.#waitQueue = new WaitQueue(maxWaiting);
    this.#map = new MapStore(store, count);
    this.#slots = new Slots({
      count,
      store,
      resumes,
      newId: idSource(),
      onWrite: (vbucket, key) => this.#outbound.noteWrite(vbucket, key),
      onChange: (slot) => {
        this.#inbound.noteChange(slot);
        this.#outbound.noteChange(slot);
        if (slot.claim.state !== "pending") this.#waitQueue.wake(slot.vbucket);
      },
    });
    this.#outbound = new Outbound(this.#slots, {
      replicaWaits: this.#replicaWaits,
      confirm: (replica, marks) => this.confirm(replica, marks),
      maxBacklog,
    });
    this.#inbound = new Inbound(this.#slots, (value) => this.#copyValue(value));
  }

  #copyValue(value: Uint8Array): Uint8Array {
    const action = "store the value";
    if (!isBytes(value)) {
      const rule = "a value must be bytes";
      refuse("invalid-value", { action, rule, found: value });
    }
    if (value.length > this.maxValueBytes) {
      refuse("limit-exceeded", {
        action,
        rule: `the limit is ${this.maxValueBytes} bytes`,
        found: value.length,
        remedy: "raise maxValueBytes on every host",
      });
    }
    return new Uint8Array(value);
  }

  #checkAddressed(vbucket: number, key: string): void {
    const { count } = this.#slots.context;
    checkVBucket(vbucket, count);
    checkKey(key);
    if (vbucketOf(key, count) === vbucket) return;
    refuse("wrong-vbucket", {
      action: `serve vbucket ${vbucket}`,
      rule: `the key is in vbucket ${vbucketOf(key, count)} of ${count}`,
      remedy: "use a map with as many vbuckets as the host has",
    });
  }

  /** Does a client's work once the vbucket is active, or refuses it. */
  async #serve<T>(
    vbucket: number,
    work: (slot: Slot) => Promise<T>,
  ): Promise<T> {
    const deadline = performance.now() + this.#waitTimeout;
    const attempt = async (slot: Slot): Promise<Outcome<T>> => {
      const { state } = slot.claim;
      if (state === "active") {
        return { kind: "served", result: await work(slot) };
      }
      if (state !== "pending") return { kind: "refused", state };
      // The wait begins in the turn, so no change is missed, and ends outside it.
      const hasChanged = this.#waitQueue.wait(
        vbucket,
        deadline - performance.now(),
      );
      return { kind: "waiting", hasChanged };
    };
    for (;;) {
      const outcome = await this.#slots.writeTurn(vbucket, attempt);
      if (outcome.kind === "served") return outcome.result;
      if (outcome.kind === "waiting" && await outcome.hasChanged) continue;
      const [code, state] = outcome.kind === "waiting"
        ? ["vbucket-busy", "still pending"]
        : ["not-my-vbucket", outcome.state];
      const message = `Cannot serve vbucket ${vbucket}: it is ${state} here`;
      throw new Refusal(code, message, await this.#map.revision());
    }
  }

  async #write(vbucket: number, change: Change): Promise<void> {
    this.#checkAddressed(vbucket, change.key);
    const written = await this.#serve(vbucket, (slot) => slot.write(change));
    await written.durable;
  }

  /** The key's value, if it has one. */
  async get(vbucket: number, key: string): Promise<Uint8Array | undefined> {
    this.#checkAddressed(vbucket, key);
    return await this.#serve(vbucket, async (slot) => {
      await slot.writesEnded;
      return this.#slots.context.store.get(vbucket, key);
    });
  }

  /** Stores a value. */
  async set(vbucket: number, key: string, value: Uint8Array): Promise<void> {
    await this.#write(vbucket, { key, value: this.#copyValue(value) });
  }

  /** Removes a key, which may be absent. */
  delete(vbucket: number, key: string): Promise<void> {
    return this.#write(vbucket, { key });
  }

  /** A vbucket's servers in the host's map and in its forward map, if it has a map. */
  async #locations(vbucket: number): Promise<VBucketLocation[] | undefined> {
    const map = await this.#map.current();
    return map && [map.at(vbucket), (map.forward ?? map).at(vbucket)];
  }

  /**
   * Sets or deletes a key, and resolves once enough replicas have stored that.
   * After `not-replicated` the write may stand here all the same.
   */
  async writeReplicated(
    vbucket: number,
    { key, value }: Change,
    options: WriteOptions,
  ): Promise<void> {
    const { replicas, timeout = DEFAULT_WRITE_TIMEOUT_MS } = readWriteOptions(
      options,
    );
    const change = value === undefined
      ? { key }
      : { key, value: this.#copyValue(value) };
    if (replicas === 0) return await this.#write(vbucket, change);
    this.#checkAddressed(vbucket, key);
    const { durable, wait } = await this.#serve(vbucket, async (slot) => {
      const locations = await this.#locations(vbucket);
      if (locations?.every((each) => each.replicas.length < replicas)) {
        refuseNotReplicated(
          `the map must give vbucket ${vbucket} ${
            count(replicas, "replica")
          }, so nothing was written`,
          "plan a map with enough servers and replicas",
        );
      }
      const { durable } = await slot.write(change);
      const wait = this.#replicaWaits.add(slot, { replicas, timeout });
      return { durable, wait };
    });
    await durable.catch((error) => {
      wait.cancel();
      throw error;
    });
    const stored = await wait.stored;
    if (stored >= replicas) return;
    refuseNotReplicated(
      `${stored} of ${
        count(replicas, "replica")
      } stored it in ${timeout} ms, and it may stand on the owner`,
      "check that the replicas and a coordinator of this release are running",
    );
  }

  /** Tells an owner how far the replica at an address has stored its vbuckets. */
  async confirm(
    replica: string,
    positions: (Position & { vbucket: number })[],
  ): Promise<void> {
    const isList = Array.isArray(positions) && positions.every(isPosition);
    if (typeof replica !== "string" || !isList) {
      refuse("invalid-request", {
        action: "confirm the writes",
        rule: "it must be given an address and a list of positions",
      });
    }
    for (const position of positions) {
      if (!this.#replicaWaits.has(position.vbucket)) continue;
      // A copy that the map does not list may be deleted or switched off.
      const holders = (await this.#locations(position.vbucket))?.flatMap(
        holdersOf,
      );
      if (holders && !holders.includes(replica)) continue;
      this.#replicaWaits.confirm(replica, position);
    }
  }

  /** The status of these vbuckets, or of all. */
  async status(vbuckets?: number[]): Promise<VBucketStatus[]> {
    vbuckets ??= [...Array(this.#slots.context.count).keys()];
    if (!Array.isArray(vbuckets)) {
      refuse("invalid-request", {
        action: "give the status",
        rule: "it must be given a list of vbuckets, or nothing for all",
        found: vbuckets,
      });
    }
    for (const each of vbuckets) checkVBucket(each, this.#slots.context.count);
    const statuses: VBucketStatus[] = [];
    const read = async (index: number): Promise<void> => {
      const vbucket = vbuckets[index];
      statuses[index] = await this.#slots.turn(vbucket, (s) => s.status());
    };
    await inParallel(vbuckets.keys(), read, SLOTS_AT_ONCE);
    const leaving = this.#outbound.leaving();
    for (const status of statuses) {
      if (leaving.has(status.vbucket)) status.leaving = true;
      if (this.#store.isFailing) status.storageFailing = true;
    }
    return statuses;
  }

  /**
   * Totals for monitoring, as `/health` and `/metrics` give them.
   *
   * @example
   * ```ts
   * import { VBucketHost } from "@ketama/ketama/vbucket";
   * import assert from "node:assert/strict";
   *
   * const { vbuckets } = await new VBucketHost({ count: 4 }).stats();
   * assert.deepEqual(vbuckets, { active: 0, pending: 0, replica: 0, dead: 4 });
   * ```
   */
  async stats(): Promise<HostStats> {
    // Monitoring must answer most of all when the storage cannot be read.
    const ifFailing = <T>(fallback: () => T) => (error: unknown): T => {
      if (error instanceof KetamaError) throw error;
      return fallback();
    };
    const loaded = () => [...this.#slots.loaded()].map((slot) => slot.status());
    const statuses = await this.status().catch(ifFailing(loaded));
    const storageFailing = this.#store.isFailing;
    return {
      ...countVBuckets(statuses),
      storageFailing,
      storageErrors: this.#store.errors,
      revision: await this.#map.revision().catch(ifFailing(() => 0)),
      streams: this.#outbound.size,
      backlog: this.#outbound.backlog,
      changesSent: this.#outbound.sent,
      waitingRequests: this.#waitQueue.size,
    };
  }

  /** Sets a state and ends any transfer. The caller answers for its safety. */
  async setState(
    seen: Seen,
    state: "active" | "replica" | "dead",
  ): Promise<void> {
    if (!["active", "replica", "dead"].includes(state)) {
      refuse("invalid-request", {
        action: "set the state",
        rule: "a state must be active, replica or dead",
        found: state,
      });
    }
    await this.#slots.turnIfUnchanged(seen, async (slot) => {
      const { complete, ticket, handOver, movedTo = handOver?.to } = slot.claim;
      const epoch = seen.epoch ?? slot.claim.epoch;
      if (state === "active") {
        return await slot.change({ state, epoch, complete: true });
      }
      await slot.change({ state, epoch, complete, ticket, movedTo });
      // The new owner has every write, and this copy stays as their second.
      if (state === "replica" && handOver?.committed) {
        const { vbucket, position } = slot;
        this.#replicaWaits.confirm(handOver.to, { ...position, vbucket });
      }
    });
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

  /** Makes the stream's read that is waiting, or else its next, answer at once. */
  wakeStream(id: string): Promise<void> {
    return new Promise((resolve) => resolve(this.#outbound.wake(id)));
  }

  /** Ends its streams and the writes that wait for replicas, so that a server can shut down. */
  disconnect(): void {
    this.#outbound.closeAll();
    this.#replicaWaits.endAll();
  }

  /** Notes at a dead source that the destination may become active. Gives its version. */
  async commit(seen: Seen): Promise<string> {
    return await this.#slots.turnIfUnchanged(seen, async (slot) => {
      if (!slot.claim.handOver) {
        refuse("wrong-state", {
          action: `commit vbucket ${slot.vbucket}`,
          rule: "it was not handed over",
        });
      }
      const handOver = { ...slot.claim.handOver, committed: true };
      await slot.change({ ...slot.claim, handOver });
      return slot.version;
    });
  }

  /** Deletes a copy that is not active, and leaves the vbucket dead. */
  async drop(seen: Seen): Promise<void> {
    await this.#slots.turnIfUnchanged(seen, async (slot) => {
      const { state, epoch, ticket, handOver } = slot.claim;
      if (state === "active") {
        refuse("wrong-state", {
          action: `delete vbucket ${slot.vbucket}`,
          rule: "it is active",
          remedy: "transfer it to another server",
        });
      }
      const movedTo = slot.claim.movedTo ?? handOver?.to;
      await slot.change(
        { state: "dead", complete: false, epoch, ticket, movedTo },
        { position: NO_WRITES },
      );
      await slot.clear();
    });
  }

  /** The newest map that it was given, if the revision is above `after`. */
  getMap(after = 0): Promise<PublishedMap | undefined> {
    return this.#map.get(after);
  }

  /** Gives it a map to hand out. One that is not newer is refused. */
  async setMap(published: PublishedMap): Promise<void> {
    if (!await this.#map.set(published)) return;
    // The map may be a failover's. A coordinator that was about to bring this
    // server back must then look again, so what it has seen goes stale.
    for (const { vbucket } of [...this.#slots.loaded()]) {
      await this.#slots.turn(vbucket, (slot) => {
        const status = slot.status();
        if (wasStopped(status) && hasOwnersCopy(status)) {
          slot.version = this.#slots.context.newId();
        }
      });
    }
  }
}
