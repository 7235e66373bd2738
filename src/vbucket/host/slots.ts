import { refuse } from "../../base/error.ts";
import { checkVBucket } from "../map/vbucket_of.ts";
import type { Seen } from "../protocol.ts";
import { Slot, type SlotContext } from "./slot.ts";

type Work<T> = (slot: Slot) => T | Promise<T>;

/** How many vbuckets one call works on at once, to share commits but not run out of files. */
export const SLOTS_AT_ONCE = 128;

function ignore(): void {}

/** Gives ids that no other run or host has. They are no secret. */
export function idSource(): () => string {
  const randomText = (): string => Math.random().toString(36).slice(2, 10);
  const run = randomText() + randomText();
  let issued = 0;
  return () => `${run}-${issued++}`;
}

/** A host's vbuckets, each with the queue that orders work on it. */
export class Slots {
  readonly context: SlotContext;
  readonly #loaded = new Map<number, Slot>();
  readonly #queues: Promise<void>[] = [];

  constructor(context: SlotContext) {
    this.context = context;
  }

  /** The slots that have been used, as they are at this moment. */
  loaded(): Iterable<Slot> {
    return this.#loaded.values();
  }

  peek(vbucket: number): Slot | undefined {
    return this.#loaded.get(vbucket);
  }

  async #run<T>(vbucket: number, work: Work<T>): Promise<T> {
    let slot = this.#loaded.get(vbucket);
    if (!slot) {
      slot = new Slot(vbucket, this.context);
      await slot.load();
      this.#loaded.set(vbucket, slot);
    }
    try {
      return await work(slot);
    } catch (error) {
      slot.noteFailure(error);
      throw error;
    }
  }

  /** A turn that may begin while earlier writes wait for their commit. */
  writeTurn<T>(vbucket: number, work: Work<T>): Promise<T> {
    checkVBucket(vbucket, this.context.count);
    const earlier = this.#queues[vbucket] ?? Promise.resolve();
    const done = earlier.then(() => this.#run(vbucket, work));
    this.#queues[vbucket] = done.then(ignore, ignore);
    return done;
  }

  /** Runs work when the vbucket is free, so that each piece is one step. */
  turn<T>(vbucket: number, work: Work<T>): Promise<T> {
    return this.writeTurn(vbucket, async (slot) => {
      await slot.writesEnded;
      return work(slot);
    });
  }

  /** A turn that is refused unless the vbucket is still as it was seen. */
  turnIfUnchanged<T>(seen: Seen, work: Work<T>): Promise<T> {
    return this.turn(seen?.vbucket, (slot) => {
      if (slot.version !== seen.version) {
        refuse("stale", {
          action: `change vbucket ${slot.vbucket}`,
          rule: "it has changed since it was seen",
          remedy: "ask for its status again",
        });
      }
      return work(slot);
    });
  }
}
