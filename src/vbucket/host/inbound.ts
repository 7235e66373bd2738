import { refuse } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import { count } from "../../base/wording.ts";
import { vbucketOf } from "../map/vbucket_of.ts";
import { isPosition, NO_WRITES, positionOf, writesAhead } from "../position.ts";
import {
  type Batch,
  type Change,
  checkKey,
  hasOwnersCopy,
  isComplete,
  isCopying,
  isSuspended,
  type Mark,
  type Position,
  type Seen,
} from "../protocol.ts";
import type { Slot } from "./slot.ts";
import { type Slots, SLOTS_AT_ONCE } from "./slots.ts";

/** How far a stream has come with one vbucket. */
interface Progress {
  hasBegun: boolean;
  /** Whether it has had all that the source held at some moment. */
  isFilled: boolean;
  /**
   * In a whole copy, the keys held from before that the stream has not named
   * yet. They go at its end, so that a replica is never left with less.
   */
  leftovers?: Set<string>;
}

interface Intake {
  readonly vbuckets: Map<number, Progress>;
  sequence: number;
}

/** What one batch has for one vbucket. An older host sends no mark. */
interface Part {
  readonly changes: Change[];
  mark?: Mark;
}

const APPLY = "apply the batch";
/** The position of a copy from a source that gave none. */
const UNKNOWN: Position = { ...NO_WRITES, torn: true };

function positionAfter(before: Position, mark: Mark): Position {
  if (!isComplete(mark)) return { ...before, torn: true };
  const { caughtUpAt } = mark;
  const isTime = typeof caughtUpAt === "number";
  return isTime ? { ...positionOf(mark), caughtUpAt } : positionOf(mark);
}

/** The streams that come into a host. */
export class Inbound {
  readonly #slots: Slots;
  readonly #copyValue: (value: Uint8Array) => Uint8Array;
  /** By ticket. */
  readonly #intakes = new Map<string, Intake>();

  constructor(slots: Slots, copyValue: (value: Uint8Array) => Uint8Array) {
    this.#slots = slots;
    this.#copyValue = copyValue;
  }

  /** A vbucket's version is its ticket for as long as it takes the stream. */
  noteChange({ vbucket, version }: Slot): void {
    for (const [ticket, { vbuckets }] of this.#intakes) {
      if (vbuckets.has(vbucket) && ticket !== version) {
        this.#intakes.delete(ticket);
      }
    }
  }

  async accept(seen: Seen[], state: "pending" | "replica"): Promise<string> {
    const action = "accept a stream";
    if (!Array.isArray(seen) || seen.length === 0) {
      const rule = "it must be given a list of vbuckets and their versions";
      refuse("invalid-request", { action, rule, found: seen });
    }
    if (state !== "pending" && state !== "replica") {
      const rule = 'the state must be "pending" or "replica"';
      refuse("invalid-request", { action, rule, found: state });
    }
    const ticket = this.#slots.context.newId();
    const vbuckets = new Map<number, Progress>();
    const prepare = async (slot: Slot, epoch = slot.claim.epoch) => {
      const status = slot.status();
      // A program that has set an owner to dead may give it a stream.
      if (hasOwnersCopy(status) && !isSuspended(status)) {
        refuse("wrong-state", {
          action: `overwrite vbucket ${slot.vbucket}`,
          rule: "this may be its only good copy",
          remedy: "a rebalance finds out whether it is",
        });
      }
      const complete = status.complete && isCopying(status);
      // A failover that it has missed may have given up some of its writes.
      const keepsPosition = complete && epoch <= status.epoch;
      const { movedTo } = status;
      await slot.change({ state, ticket, epoch, complete, movedTo }, {
        version: ticket,
        position: keepsPosition ? slot.position : UNKNOWN,
      });
      vbuckets.set(slot.vbucket, { hasBegun: false, isFilled: false });
    };
    await inParallel(
      seen,
      async (each) =>
        await this.#slots.turnIfUnchanged(
          each,
          (slot) => prepare(slot, each.epoch),
        ),
      SLOTS_AT_ONCE,
    );
    this.#intakes.set(ticket, { vbuckets, sequence: 0 });
    return ticket;
  }

  #split(batch: Batch, { vbuckets }: Intake): Map<number, Part> {
    const parts = new Map<number, Part>();
    const partFor = (vbucket: number): Part => {
      if (!vbuckets.has(vbucket)) {
        refuse("wrong-vbucket", {
          action: APPLY,
          rule: "its keys must be in the vbuckets that were accepted",
          found: vbucket,
        });
      }
      if (!parts.has(vbucket)) parts.set(vbucket, { changes: [] });
      return parts.get(vbucket)!;
    };
    for (const change of batch.changes) {
      checkKey(change?.key);
      const { key, value } = change;
      const { changes } = partFor(vbucketOf(key, this.#slots.context.count));
      changes.push({ key, value: value && this.#copyValue(value) });
    }
    for (const mark of batch.marks ?? []) partFor(mark.vbucket).mark = mark;
    if (batch.drained) {
      for (const [vbucket, { isFilled }] of vbuckets) {
        if (!isFilled) partFor(vbucket);
      }
    }
    return parts;
  }

  async apply(ticket: string, batch: Batch): Promise<void> {
    const { changes, marks = [] } = batch ?? {};
    if (
      !Array.isArray(changes) || !Array.isArray(marks) ||
      !marks.every(isPosition)
    ) {
      const rule = "it must be a batch as readStream gave it";
      refuse("invalid-request", { action: APPLY, rule, found: batch });
    }
    const intake = this.#intakes.get(ticket);
    if (!intake || intake.sequence !== batch.sequence) {
      refuse("stale", {
        action: APPLY,
        rule: "its stream has ended, or it came out of turn",
        remedy: "start another stream",
      });
    }
    // Nothing is in turn until this batch is done, and ever again if it fails.
    intake.sequence = NaN;
    const store = ([vbucket, part]: [number, Part]): Promise<void> =>
      this.#slots.turnIfUnchanged({ vbucket, version: ticket }, (slot) => {
        const progress = intake.vbuckets.get(vbucket)!;
        const isWhole = part.mark?.whole ?? batch.drained;
        return this.#store(slot, progress, { ...part, isWhole });
      });
    await inParallel(this.#split(batch, intake), store, SLOTS_AT_ONCE);
    this.#noteCaughtUp(ticket, batch);
    intake.sequence = batch.sequence + 1;
  }

  /** Only in memory, so that an idle stream writes nothing. */
  #noteCaughtUp(ticket: string, { caughtUpAt }: Batch): void {
    if (typeof caughtUpAt !== "number") return;
    for (const vbucket of this.#intakes.get(ticket)?.vbuckets.keys() ?? []) {
      const slot = this.#slots.peek(vbucket)!;
      slot.position = { ...slot.position, caughtUpAt };
    }
  }

  /** Gives the leftovers, unless the stream resumes. */
  async #begin(slot: Slot, mark?: Mark): Promise<Set<string> | undefined> {
    const { vbucket, position } = slot;
    const ahead = mark ? writesAhead(position, mark) : 0;
    if (ahead > 0) {
      refuse("stale-owner", {
        action: `overwrite vbucket ${vbucket}`,
        rule: `this copy has ${count(ahead, "write")} that the source lacks`,
        remedy: "if the source is the owner, a rebalance says how to choose",
      });
    }
    if (mark?.since === undefined) {
      return new Set(await this.#slots.context.store.keys(vbucket));
    }
    if (position.torn || position.seqno < mark.since) {
      refuse("stale", {
        action: `resume vbucket ${vbucket}`,
        rule: "it has changed since it was seen",
        remedy: "start another stream",
      });
    }
    return undefined;
  }

  async #store(
    slot: Slot,
    progress: Progress,
    { changes, mark, isWhole }: Part & { isWhole: boolean },
  ): Promise<void> {
    if (!progress.hasBegun) progress.leftovers = await this.#begin(slot, mark);
    progress.hasBegun = true;
    const { leftovers } = progress;
    for (const { key } of changes) leftovers?.delete(key);
    if (isWhole) {
      for (const key of leftovers ?? []) changes.push({ key });
      progress.leftovers = undefined;
      progress.isFilled = true;
    }
    const before = slot.position;
    const position = mark ? positionAfter(before, mark) : UNKNOWN;
    const isExact = !leftovers && !before.torn;
    const isUnchanged = isExact && !position.torn && changes.length === 0 &&
      position.seqno === before.seqno;
    if (isUnchanged) return;
    const complete = slot.claim.complete ||
      (isWhole && slot.claim.state === "replica");
    await slot.receive(changes, {
      claim: { ...slot.claim, complete },
      position,
      // A whole copy brings no deletions, and torn changes have no true numbers.
      restartsLog: !isExact && !position.torn,
    });
  }
}
