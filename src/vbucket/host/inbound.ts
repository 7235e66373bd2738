import { refuse } from "../../base/error.ts";
import {
  type Batch,
  type Change,
  checkKey,
  hasOwnersCopy,
  isCopying,
  type Seen,
  type VBucketStatus,
} from "../protocol.ts";
import type { Slots } from "./slots.ts";
import { vbucketOf } from "../map/vbucket_of.ts";

interface Intake {
  /**
   * The keys held from before that the stream has not named yet. They go when
   * it drains, not at the start, so that a replica is never left with less.
   */
  readonly leftovers: Map<number, Set<string>>;
  readonly vbuckets: Set<number>;
  sequence: number;
}

type Write = (vbucket: number, change: Change) => Promise<void>;

/** The streams that come into a host. */
export class Inbound {
  readonly #slots: Slots;
  readonly #write: Write;
  readonly #intakes = new Map<string, Intake>();

  constructor(slots: Slots, write: Write) {
    this.#slots = slots;
    this.#write = write;
  }

  /** A vbucket's version is its ticket for as long as it takes the stream. */
  noteStatus({ vbucket, version }: VBucketStatus): void {
    for (const [ticket, { vbuckets }] of this.#intakes) {
      if (vbuckets.has(vbucket) && ticket !== version) {
        this.#intakes.delete(ticket);
      }
    }
  }

  async accept(seen: Seen[], state: "pending" | "replica"): Promise<string> {
    if (
      !Array.isArray(seen) || !seen.length ||
      state !== "pending" && state !== "replica"
    ) {
      refuse("invalid-request", {
        action: "accept a stream",
        rule: "it needs vbuckets, to make pending or replicas",
      });
    }
    const ticket = this.#slots.newId();
    const leftovers = new Map<number, Set<string>>();
    for (const each of seen) {
      await this.#slots.turnIfUnchanged(each, async (status) => {
        const { vbucket, complete } = status;
        if (hasOwnersCopy(status)) {
          refuse("wrong-state", {
            action: `overwrite vbucket ${vbucket}`,
            rule: "this may be its only good copy",
          });
        }
        leftovers.set(
          vbucket,
          new Set(await this.#slots.storage.keys(vbucket)),
        );

        await this.#slots.change(vbucket, {
          state,
          ticket,
          epoch: each.epoch ?? status.epoch,
          complete: complete && isCopying(status),
        }, ticket);
      });
    }
    this.#intakes.set(ticket, {
      leftovers,
      vbuckets: new Set(leftovers.keys()),
      sequence: 0,
    });
    return ticket;
  }

  async apply(ticket: string, batch: Batch): Promise<void> {
    const action = "apply the batch";
    if (!Array.isArray(batch?.changes)) {
      refuse("invalid-request", { action, rule: "it has no changes" });
    }
    const intake = this.#intakes.get(ticket);
    if (!intake || intake.sequence !== batch.sequence) {
      refuse("stale", {
        action,
        rule: "its stream has ended, or it came out of turn",
      });
    }
    // Nothing is in turn until this batch is done, and ever again if it fails.
    intake.sequence = NaN;
    const byVBucket = new Map<number, Change[]>();
    for (const change of batch.changes) {
      checkKey(change?.key);
      const vbucket = vbucketOf(change.key, this.#slots.count);
      if (!intake.vbuckets.has(vbucket)) {
        refuse("wrong-vbucket", {
          action,
          rule: "a key is in one of the stream's vbuckets",
          found: change.key,
        });
      }
      if (!byVBucket.get(vbucket)?.push(change)) {
        byVBucket.set(vbucket, [change]);
      }
    }
    // In parallel, since each vbucket has a queue of its own.
    await Promise.all(
      [...byVBucket].map(([vbucket, changes]) =>
        this.#slots.turnIfUnchanged({ vbucket, version: ticket }, async () => {
          for (const change of changes) {
            await this.#write(vbucket, change);
            intake.leftovers.get(vbucket)?.delete(change.key);
          }
        })
      ),
    );
    if (batch.drained) await this.#sweep(ticket, intake);
    intake.sequence = batch.sequence + 1;
  }

  async #sweep(ticket: string, { leftovers }: Intake): Promise<void> {
    for (const [vbucket, keys] of leftovers) {
      await this.#slots.turnIfUnchanged(
        { vbucket, version: ticket },
        async (status) => {
          for (const key of keys) await this.#write(vbucket, { key });
          if (status.state === "replica" && !status.complete) {
            await this.#slots.change(
              vbucket,
              { ...status, complete: true },
              ticket,
            );
          }
        },
      );
    }
    leftovers.clear();
  }
}
