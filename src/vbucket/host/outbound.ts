import { refuse } from "../../base/error.ts";
import {
  type Batch,
  BATCH_BYTES,
  type Change,
  MAX_BATCH_CHANGES,
  type StreamRequest,
  type VBucketStatus,
} from "../protocol.ts";
import type { Slots } from "./slots.ts";
import { checkVBucket } from "../map/vbucket_of.ts";

const MAX_STREAMS = 1024;

/** A stream holds keys, never values: those are read when they are asked for. */
interface Stream {
  readonly id: string;
  readonly reader?: string;
  readonly handOver?: { to: string; ticket: string };
  readonly vbuckets: Set<number>;
  /** The vbuckets whose keys it has not listed yet. */
  readonly unlisted: Set<number>;
  /** The keys to send, for each vbucket that has any. */
  readonly unsent: Map<number, Set<string>>;
  /** How many of them were added by writes, at most. */
  backlog: number;
  sequence: number;
}

/** A partial replica is no source: its reader would take it for the whole. */
function canStream({ state, complete }: VBucketStatus): boolean {
  return state === "active" || state === "replica" && complete;
}

function refuseEnded(): never {
  refuse("stale", {
    action: "read the stream",
    rule: "it has ended, or was read out of turn",
  });
}

/** The streams that leave a host. */
export class Outbound {
  readonly #slots: Slots;
  readonly #maxBacklog: number;
  /** The one that was read longest ago comes first. */
  readonly #streams = new Map<string, Stream>();

  constructor(slots: Slots, maxBacklog: number) {
    this.#slots = slots;
    this.#maxBacklog = maxBacklog;
  }

  #add(vbuckets: number[], about: Pick<Stream, "reader" | "handOver">): string {
    for (const { id, reader } of this.#streams.values()) {
      const isReplaced = reader !== undefined && reader === about.reader;
      if (isReplaced || this.#streams.size >= MAX_STREAMS) this.close(id);
    }
    const id = this.#slots.newId();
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
    const action = "open the stream";
    if (request instanceof Object && "handOver" in request) {
      const { vbucket, to, ticket } = request.handOver ?? {};
      if (typeof to !== "string" || typeof ticket !== "string") {
        refuse("invalid-request", {
          action,
          rule: "a hand-over has an address and a ticket",
        });
      }
      return await this.#slots.turnIfUnchanged(
        request.handOver,
        ({ state }) => {
          if (state !== "active") {
            refuse("wrong-state", {
              action,
              rule: `vbucket ${vbucket} must be active`,
              found: state,
            });
          }
          return this.#add([vbucket], { handOver: { to, ticket } });
        },
      );
    }
    if (
      !Array.isArray(request?.vbuckets) || typeof request.reader !== "string"
    ) {
      refuse("invalid-request", {
        action,
        rule: "it needs vbuckets and a reader",
      });
    }
    for (const each of request.vbuckets) checkVBucket(each, this.#slots.count);
    return this.#add(request.vbuckets, { reader: request.reader });
  }

  close(id: string): void {
    this.#streams.delete(id);
  }

  /** The vbuckets that a transfer is reading. */
  leaving(): Set<number> {
    return new Set(
      [...this.#streams.values()].flatMap(({ handOver, vbuckets }) =>
        handOver ? [...vbuckets] : []
      ),
    );
  }

  /** Any change ends a transfer. Replication goes on while there is a whole copy. */
  noteStatus(status: VBucketStatus): void {
    for (const { id, vbuckets, handOver } of this.#streams.values()) {
      if (vbuckets.has(status.vbucket) && (handOver || !canStream(status))) {
        this.close(id);
      }
    }
  }

  /** Within a turn. Past the limit the slowest reader loses its stream. */
  noteWrite(vbucket: number, key: string): void {
    let total = 0;
    let slowest: Stream | undefined;
    for (const stream of this.#streams.values()) {
      if (stream.vbuckets.has(vbucket) && !stream.unlisted.has(vbucket)) {
        const keys = stream.unsent.get(vbucket) ?? new Set();
        if (!keys.has(key)) stream.backlog++;
        stream.unsent.set(vbucket, keys.add(key));
      }
      total += stream.backlog;
      if (!slowest || stream.backlog > slowest.backlog) slowest = stream;
    }
    if (total > this.#maxBacklog) this.close(slowest!.id);
  }

  async read(id: string, sequence: number): Promise<Batch> {
    const stream = this.#streams.get(id);
    if (!stream || stream.sequence !== sequence) refuseEnded();
    // Nothing is in turn until this read is done, and ever again if it fails.
    stream.sequence = NaN;
    this.close(id);
    this.#streams.set(id, stream);
    try {
      const batch = await this.#fill(stream, sequence);
      stream.sequence = sequence + 1;
      return batch;
    } catch (error) {
      this.close(id);
      throw error;
    }
  }

  async #fill(stream: Stream, sequence: number): Promise<Batch> {
    const { storage } = this.#slots;
    const { id, unsent, unlisted, handOver } = stream;
    const changes: Change[] = [];
    let bytes = 0;
    let version: string | undefined;
    /** Says whether all of the vbucket fitted. */
    const take = async (status: VBucketStatus): Promise<boolean> => {
      const { vbucket } = status;
      if (!this.#streams.has(id)) refuseEnded();
      if (!canStream(status)) {
        refuse("wrong-state", {
          action: `stream vbucket ${vbucket}`,
          rule: "it must be active or a whole replica",
          found: status.state,
        });
      }
      if (unlisted.delete(vbucket)) {
        unsent.set(vbucket, new Set(await storage.keys(vbucket)));
      }
      const keys = unsent.get(vbucket) ?? new Set<string>();
      unsent.delete(vbucket);
      for (const key of keys) {
        if (changes.length >= MAX_BATCH_CHANGES || bytes >= BATCH_BYTES) {
          // To the back, so that a busy vbucket does not starve the others.
          unsent.set(vbucket, keys);
          return false;
        }
        keys.delete(key);
        const value = await storage.get(vbucket, key);
        changes.push(value ? { key, value: new Uint8Array(value) } : { key });
        bytes += value?.length ?? 0;
      }
      if (handOver) {
        version = await this.#slots.change(vbucket, {
          state: "dead",
          complete: true,
          epoch: status.epoch,
          handOver: { ...handOver, committed: false },
        });
      }
      return true;
    };
    let drained = true;
    for (const vbucket of [...unsent.keys(), ...unlisted]) {
      if (!(drained = await this.#slots.turn(vbucket, take))) break;
    }
    const waiting = [...unsent.values()].reduce(
      (sum, keys) => sum + keys.size,
      0,
    );
    stream.backlog = Math.min(stream.backlog, waiting);
    return { sequence, changes, drained, ...version && { version } };
  }
}
