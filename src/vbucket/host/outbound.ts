import { refuse } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import { wholeOption } from "../../base/whole_option.ts";
import { checkVBucket } from "../map/vbucket_of.ts";
import { isPosition, lastShared } from "../position.ts";
import {
  type Batch,
  BATCH_BYTES,
  canStream,
  type Change,
  isComplete,
  isSuspended,
  type Mark,
  MAX_BATCH_CHANGES,
  type Position,
  type StreamRequest,
} from "../protocol.ts";
import type { ReplicaWaits } from "./replica_waits.ts";
import type { Slot } from "./slot.ts";
import { type Slots, SLOTS_AT_ONCE } from "./slots.ts";

const MAX_STREAMS = 1024;
const MAX_BATCH_MARKS = 1024;
const OPEN = "open the stream";

/** A stream holds keys, never values: those are read when they are asked for. */
interface Stream {
  readonly id: string;
  readonly reader?: string;
  readonly replica?: string;
  readonly confirms?: boolean;
  /** The marks of the last batch that writes wait for. */
  awaited?: Mark[];
  /** Milliseconds that a read waits for a change. */
  readonly wait?: number;
  readonly handOver?: { to: string; ticket: string };
  /** Where the reader stood, for each vbucket that it asked to resume. */
  readonly since?: Map<number, Position>;
  readonly vbuckets: Set<number>;
  /** The vbuckets whose keys it has not listed yet. */
  readonly unlisted: Set<number>;
  /** The keys to send, for each vbucket that has changed. */
  readonly unsent: Map<number, Set<string>>;
  /** How many of them were added by writes, at most. */
  backlog: number;
  sequence: number;
  /** Ends the wait of the read that is waiting. */
  wake?: () => void;
  /** Whether the next read has been told not to wait. */
  skipsWait?: boolean;
}

/** A batch that is being filled. */
interface Draft {
  readonly changes: Change[];
  readonly marks: Mark[];
  readonly startedAt: number;
  /** The vbuckets that have a new note of this reader to store. */
  readonly noted: number[];
  bytes: number;
  version?: string;
}

function isFull({ changes, bytes }: Draft): boolean {
  return changes.length >= MAX_BATCH_CHANGES || bytes >= BATCH_BYTES;
}

function refuseEnded(): never {
  refuse("stale", {
    action: "read the stream",
    rule: "it has ended, or was read out of turn",
    remedy: "open another",
  });
}

interface OutboundOptions {
  replicaWaits: ReplicaWaits;
  /** Hears that a replica has stored a batch with these marks. */
  confirm(replica: string, marks: Mark[]): Promise<void>;
  maxBacklog: number;
}

/** The streams that leave a host. */
export class Outbound {
  /** How many changes its streams have carried. */
  sent = 0;
  readonly #slots: Slots;
  readonly #replicaWaits: ReplicaWaits;
  readonly #confirm: OutboundOptions["confirm"];
  readonly #maxBacklog: number;
  /** The one that was read longest ago comes first. */
  readonly #streams = new Map<string, Stream>();

  constructor(
    slots: Slots,
    { replicaWaits, confirm, maxBacklog }: OutboundOptions,
  ) {
    this.#confirm = confirm;
    this.#replicaWaits = replicaWaits;
    this.#slots = slots;
    this.#maxBacklog = maxBacklog;
  }

  get size(): number {
    return this.#streams.size;
  }

  get backlog(): number {
    let total = 0;
    for (const { backlog } of this.#streams.values()) total += backlog;
    return total;
  }

  #add(
    vbuckets: number[],
    about: Pick<
      Stream,
      "reader" | "replica" | "confirms" | "wait" | "handOver" | "since"
    >,
  ): string {
    for (const { id, reader } of this.#streams.values()) {
      const isReplaced = reader !== undefined && reader === about.reader;
      if (isReplaced || this.#streams.size >= MAX_STREAMS) this.close(id);
    }
    const id = this.#slots.context.newId();
    this.#streams.set(id, {
      ...about,
      id,
      vbuckets: new Set(vbuckets),
      unlisted: new Set(vbuckets),
      unsent: new Map(),
      backlog: 0,
      sequence: 0,
    });
    return id;
  }

  async open(request: StreamRequest): Promise<string> {
    if (request instanceof Object && "handOver" in request) {
      const { vbucket, to, ticket } = request.handOver ?? {};
      if (typeof to !== "string" || typeof ticket !== "string") {
        const rule = "a hand-over must have an address and a ticket";
        refuse("invalid-request", { action: OPEN, rule });
      }
      return await this.#slots.turnIfUnchanged(request.handOver, (slot) => {
        const { state } = slot.claim;
        if (state !== "active") {
          const rule = `vbucket ${vbucket} must be active`;
          refuse("wrong-state", { action: OPEN, rule, found: state });
        }
        return this.#add([vbucket], { handOver: { to, ticket } });
      });
    }
    const { vbuckets, reader, replica = reader, since = [], wait = 0 } =
      request ?? {};
    if (
      !Array.isArray(vbuckets) || typeof reader !== "string" ||
      typeof replica !== "string"
    ) {
      const rule =
        "it must be given a list of vbuckets and the name of a reader";
      refuse("invalid-request", { action: OPEN, rule });
    }
    if (!Array.isArray(since) || !since.every(isPosition)) {
      const rule = "since must be a list of positions";
      refuse("invalid-request", { action: OPEN, rule, found: since });
    }
    wholeOption("wait", wait, [0], OPEN);
    for (const each of vbuckets) checkVBucket(each, this.#slots.context.count);
    const positions = new Map(since.map((each) => [each.vbucket, each]));
    return this.#add(vbuckets, {
      reader,
      replica,
      confirms: request.confirms === true,
      wait,
      since: positions,
    });
  }

  close(id: string): void {
    this.#streams.get(id)?.wake?.();
    this.#streams.delete(id);
  }

  closeAll(): void {
    for (const id of this.#streams.keys()) this.close(id);
  }

  wake(id: string): void {
    const stream = this.#streams.get(id);
    if (!stream) refuseEnded();
    if (stream.wake) stream.wake();
    else stream.skipsWait = true;
  }

  /** Resolves when the stream has something to send, or has waited long enough. */
  async #waitForChange(stream: Stream): Promise<void> {
    const { wait, skipsWait, unsent, unlisted } = stream;
    stream.skipsWait = false;
    if (!this.#streams.has(stream.id)) refuseEnded();
    if (skipsWait || unsent.size + unlisted.size > 0) return;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        stream.wake = undefined;
        resolve();
      };
      const timer = setTimeout(wake, wait);
      stream.wake = wake;
    });
    if (!this.#streams.has(stream.id)) refuseEnded();
  }

  /** The vbuckets that a transfer is reading. */
  leaving(): Set<number> {
    const transfers = [...this.#streams.values()].filter((s) => s.handOver);
    return new Set(transfers.flatMap(({ vbuckets }) => [...vbuckets]));
  }

  /** The stream's keys to send of a vbucket, which is now due for a mark. */
  #queueOf(stream: Stream, vbucket: number): Set<string> | undefined {
    if (!stream.vbuckets.has(vbucket) || stream.unlisted.has(vbucket)) return;
    if (!stream.unsent.has(vbucket)) stream.unsent.set(vbucket, new Set());
    stream.wake?.();
    return stream.unsent.get(vbucket);
  }

  /** Any change ends a transfer. Replication goes on while there is a whole copy. */
  noteChange(slot: Slot): void {
    for (const stream of this.#streams.values()) {
      if (!stream.vbuckets.has(slot.vbucket)) continue;
      if (stream.handOver || !canStream(slot.claim)) this.close(stream.id);
      else this.#queueOf(stream, slot.vbucket);
    }
  }

  /** Within a turn. Past the limit the slowest reader loses its stream. */
  noteWrite(vbucket: number, key: string): void {
    let slowest: Stream | undefined;
    for (const stream of this.#streams.values()) {
      const keys = this.#queueOf(stream, vbucket);
      if (keys && !keys.has(key)) {
        keys.add(key);
        stream.backlog++;
      }
      if (!slowest || stream.backlog > slowest.backlog) slowest = stream;
    }
    if (slowest && this.backlog > this.#maxBacklog) this.close(slowest.id);
  }

  async read(id: string, sequence: number): Promise<Batch> {
    const stream = this.#streams.get(id);
    if (!stream || stream.sequence !== sequence) refuseEnded();
    // Nothing is in turn until this read is done, and ever again if it fails.
    stream.sequence = NaN;
    // To the back, as the one that was read last.
    this.#streams.delete(id);
    this.#streams.set(id, stream);
    try {
      if (stream.awaited?.length) {
        await this.#confirm(stream.replica!, stream.awaited);
      }
      if (stream.wait) await this.#waitForChange(stream);
      const batch = await this.#fill(stream, sequence);
      stream.sequence = sequence + 1;
      if (stream.confirms) {
        stream.awaited = batch.marks?.filter((mark) =>
          mark.awaited && isComplete(mark)
        );
      }
      this.sent += batch.changes.length;
      return batch;
    } catch (error) {
      this.close(id);
      throw error;
    }
  }

  /** The time before which this host has every write of a vbucket, if it knows one. */
  #caughtUpAt(vbucket: number, now: number): number | undefined {
    const slot = this.#slots.peek(vbucket);
    return slot?.claim.state === "active" ? now : slot?.position.caughtUpAt;
  }

  async #fill(stream: Stream, sequence: number): Promise<Batch> {
    const startedAt = Date.now();
    let caughtUpAt = startedAt;
    for (const vbucket of stream.vbuckets) {
      const time = this.#caughtUpAt(vbucket, startedAt) ?? 0;
      caughtUpAt = Math.min(caughtUpAt, time);
    }
    const draft: Draft = {
      changes: [],
      marks: [],
      noted: [],
      startedAt,
      bytes: 0,
    };
    let drained = true;
    for (const vbucket of [...stream.unsent.keys(), ...stream.unlisted]) {
      const take = (slot: Slot) => this.#take(slot, stream, draft);
      drained = draft.marks.length < MAX_BATCH_MARKS &&
        await this.#slots.turn(vbucket, take);
      if (!drained) break;
    }
    await this.#saveReaders(draft.noted);
    let waiting = 0;
    for (const keys of stream.unsent.values()) waiting += keys.size;
    stream.backlog = Math.min(stream.backlog, waiting);

    const { changes, marks, version } = draft;
    const batch: Batch = { sequence, changes, drained, marks };
    if (version) batch.version = version;
    if (stream.wait) batch.waits = true;
    if (drained && caughtUpAt > 0) batch.caughtUpAt = caughtUpAt;
    return batch;
  }

  /** Together, to share a commit. A note that is lost risks no data, so it stops no stream. */
  async #saveReaders(vbuckets: number[]): Promise<void> {
    if (vbuckets.length === 0) return;
    const save = (vbucket: number): Promise<void> =>
      this.#slots.turn(vbucket, (slot) => slot.saveReaders());
    await inParallel(vbuckets, save, SLOTS_AT_ONCE).catch(() => {});
  }

  /** The keys that a reader at this position lacks, if they are known. */
  async #missedBy(reader: Position, slot: Slot): Promise<string[] | undefined> {
    const { position } = slot;
    if (position.torn || lastShared(reader, position) !== reader.seqno) return;
    if (reader.seqno === position.seqno) return [];
    const { store } = this.#slots.context;
    return await store.changedSince(slot.vbucket, reader.seqno);
  }

  /** Queues a vbucket's first keys. Gives the number that it resumes after, if any. */
  async #list(slot: Slot, stream: Stream): Promise<number | undefined> {
    const { vbucket } = slot;
    const reader = stream.since?.get(vbucket);
    const missed = reader && await this.#missedBy(reader, slot);
    const keys = missed ?? await this.#slots.context.store.keys(vbucket);
    stream.unlisted.delete(vbucket);
    stream.unsent.set(vbucket, new Set(keys));
    return missed && reader?.seqno;
  }

  /** Adds a vbucket's changes to the batch, and says whether they all fitted. */
  async #take(slot: Slot, stream: Stream, draft: Draft): Promise<boolean> {
    const { vbucket, claim } = slot;
    if (!this.#streams.has(stream.id)) refuseEnded();
    // A suspended copy can be read, so that what only it has can be saved.
    if (!canStream(claim) && !isSuspended(slot.status())) {
      refuse("wrong-state", {
        action: `stream vbucket ${vbucket}`,
        rule: "it must be active or a whole replica",
        found: claim.state,
      });
    }
    const since = stream.unlisted.has(vbucket)
      ? await this.#list(slot, stream)
      : undefined;
    const keys = stream.unsent.get(vbucket) ?? new Set<string>();
    stream.unsent.delete(vbucket);
    for (const key of keys) {
      if (isFull(draft)) break;
      keys.delete(key);
      const value = await this.#slots.context.store.get(vbucket, key);
      draft.changes.push(value ? { key, value } : { key });
      draft.bytes += value?.length ?? 0;
    }
    const whole = keys.size === 0;
    // To the back, so that a busy vbucket does not starve the others.
    if (!whole) stream.unsent.set(vbucket, keys);

    await slot.savePosition();
    const caughtUpAt = this.#caughtUpAt(vbucket, draft.startedAt);
    const mark: Mark = { ...slot.position, caughtUpAt, vbucket, whole, since };
    if (this.#replicaWaits.has(vbucket)) mark.awaited = true;
    draft.marks.push(mark);
    const { replica } = stream;
    if (replica && slot.noteReader(replica, stream.since?.get(vbucket))) {
      draft.noted.push(vbucket);
    }
    if (whole && stream.handOver) {
      await slot.change({
        state: "dead",
        complete: true,
        epoch: claim.epoch,
        handOver: { ...stream.handOver, committed: false },
      });
      draft.version = slot.version;
    }
    return whole;
  }
}
