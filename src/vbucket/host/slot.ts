import { refuse } from "../../base/error.ts";
import { branchOff, NO_WRITES } from "../position.ts";
import type {
  Change,
  Position,
  VBucketState,
  VBucketStatus,
} from "../protocol.ts";
import { Damage, type Store, type Update } from "../storage/store.ts";
import {
  type Claim,
  claimOf,
  formatRecord,
  parseRecord,
  type Reader,
} from "./record.ts";

/** What all the slots of a host share. */
export interface SlotContext {
  readonly count: number;
  readonly store: Store;
  /** Whether a vbucket that was active is active again when it is loaded. */
  readonly resumes: boolean;
  newId(): string;
  /** Hears that the claim or the position has changed. */
  onChange(slot: Slot): void;
  /** Hears of a key before it is written. */
  onWrite(vbucket: number, key: string): void;
}

/** Each keeps two branches in the history, which must have others to join. */
const MAX_READERS = 6;
/** Stands for the replicas that an earlier owner, or an earlier release, fed. */
const UNKNOWN_READER = "";

/** One vbucket on one host. Its methods are called within a turn. */
export class Slot {
  readonly vbucket: number;
  claim: Claim = { state: "dead", complete: false, epoch: 0 };
  position: Position = NO_WRITES;
  version: string;
  lastState?: VBucketState;
  damage?: Damage;
  /** Resolves, and never rejects, once every write so far has ended. */
  writesEnded?: Promise<void>;
  readonly #context: SlotContext;
  /** Who has been sent the vbucket, the latest last. */
  #readers: Reader[] = [];
  /** Whether this period as the owner has a branch of its own yet. */
  #hasBranched = false;
  /** Whether a restart would find an earlier position than this one. */
  #isUnsaved = false;
  /** Whether the stored record warns that later writes may follow it. */
  #isSavedAsTorn = false;

  constructor(vbucket: number, context: SlotContext) {
    this.vbucket = vbucket;
    this.version = context.newId();
    this.#context = context;
  }

  /** A vbucket whose record is damaged is dead, and claims nothing. */
  async load(): Promise<void> {
    const { store, count, resumes } = this.#context;
    try {
      const { record, seqno } = await store.load(this.vbucket);
      if (!record) return;
      const { vbucket } = this;
      const { claim, position, readers } = parseRecord(record, {
        vbucket,
        count,
      });
      this.#readers = readers;
      this.claim = { ...claim, state: "dead" };
      this.lastState = claim.state;
      this.position = position;
      if (claim.state !== "active") return;
      // An owner does not store its record again for each write.
      this.position = { ...position, seqno: Math.max(position.seqno, seqno) };
      if (!resumes) return;
      if (position.torn || position.history.length === 0) {
        return await this.change(claim);
      }
      this.claim = claim;
      this.lastState = undefined;
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      this.damage = error;
      this.position = { ...NO_WRITES, torn: true };
    }
  }

  status(): VBucketStatus {
    const { vbucket, version, lastState, damage } = this;
    const { history, ...position } = this.position;
    const status: VBucketStatus = {
      vbucket,
      version,
      ...claimOf(this.claim),
      ...position,
    };
    if (history.length > 0) status.history = history.map((b) => ({ ...b }));
    if (lastState) status.lastState = lastState;
    if (damage) status.damage = damage.message;
    return status;
  }

  noteFailure(error: unknown): void {
    if (error instanceof Damage) this.damage = error;
  }

  async #save(
    claim: Claim,
    position: Position,
    update: Partial<Update> = {},
  ): Promise<void> {
    const { store, count } = this.#context;
    const record = formatRecord(
      { claim, position, readers: this.#readers },
      count,
    );
    // If this fails, nobody knows which record is stored.
    this.#isSavedAsTorn = false;
    await store.update(this.vbucket, {
      seqno: position.seqno,
      record,
      ...update,
    });
    this.#isSavedAsTorn = position.torn === true;
  }

  /** Without transactions, a crash can leave writes that the record does not count. */
  async #warnOfWrites(): Promise<void> {
    if (this.#context.store.isTransactional || this.#isSavedAsTorn) return;
    await this.#save(this.claim, { ...this.position, torn: true });
  }

  #announce(changes: Change[]): void {
    for (const { key } of changes) {
      this.#context.onWrite(this.vbucket, key);
      if (this.damage?.key === key) this.damage = undefined;
    }
  }

  /** Keeps the branches that replicas are on, so that none is taken for a fork. */
  #branchOff(position: Position): Position {
    const last = position.history.at(-1);
    if (last && this.#readers.length === 0) {
      this.#readers = [[UNKNOWN_READER, last.id]];
    }
    const kept = this.#readers.flatMap(([, ...branches]) => branches);
    return branchOff(position, { id: this.#context.newId(), kept });
  }

  /**
   * Notes that a reader, which stood at `since`, is being sent the latest branch.
   * Says whether that is new, for `saveReaders` to store.
   */
  noteReader(name: string, since?: Position): boolean {
    const sent = this.position.history.at(-1)?.id;
    if (this.claim.state !== "active" || sent === undefined) return false;
    const known = this.#readers.find(([each]) => each === name);
    if (known?.at(-1) === sent) return false;
    const branches = new Set([since?.history.at(-1)?.id ?? sent, sent]);
    const others = this.#readers.filter((reader) => reader !== known);
    this.#readers = [...others.slice(1 - MAX_READERS), [name, ...branches]];
    return true;
  }

  async saveReaders(): Promise<void> {
    if (this.claim.state !== "active") return;
    await this.#save(this.claim, this.position);
  }

  /** An owner needs a history, and a number for the writes that had none. */
  #asOwner({ seqno, history, torn }: Position): Position {
    if (!torn && history.length > 0) return { seqno, history };
    const branched = this.#branchOff({ seqno, history });
    return { ...branched, seqno: torn ? seqno + 1 : seqno };
  }

  /** Stores a new claim first, and only then acts on it. */
  async change(
    claim: Claim,
    { version = this.#context.newId(), position = this.position } = {},
  ): Promise<void> {
    if (!Number.isSafeInteger(claim.epoch) || claim.epoch < 0) {
      refuse("invalid-request", {
        action: `change vbucket ${this.vbucket}`,
        rule: "an epoch must be a whole number",
        found: claim.epoch,
      });
    }
    const isNewOwner = claim.state === "active" &&
      this.claim.state !== "active";
    const restartsLog = isNewOwner && position.torn;
    if (isNewOwner) position = this.#asOwner(position);
    if (claim.state === "replica" || claim.state === "pending") {
      this.#readers = [];
    }
    await this.#save(claim, position, { restartsLog });
    if (isNewOwner) this.#hasBranched = false;
    // Damage that is still there is found again when it is next read.
    if (this.claim.state === "dead") this.damage = undefined;
    this.claim = claimOf(claim);
    this.position = position;
    this.version = version;
    this.lastState = undefined;
    this.#isUnsaved = false;
    this.#context.onChange(this);
  }

  /** Deletes the values. The claim must have given them up. */
  async clear(): Promise<void> {
    await this.#context.store.clear(this.vbucket);
    this.damage = undefined;
  }

  /**
   * Takes a client's write. The turn may end before it is `durable`, so that the
   * next write can share its commit.
   */
  async write(change: Change): Promise<{ durable: Promise<void> }> {
    const { store } = this.#context;
    await this.#warnOfWrites();
    const needsRecord = store.isTransactional &&
      (!this.#hasBranched || this.#isUnsaved);
    const before = this.#hasBranched
      ? this.position
      : this.#branchOff(this.position);
    this.#hasBranched = true;
    this.position = { seqno: before.seqno + 1, history: before.history };
    this.#isUnsaved = !store.isTransactional;

    const changes = [change];
    this.#announce(changes);
    const durable = needsRecord
      ? this.#save(this.claim, this.position, { changes })
      : store.update(this.vbucket, { changes, seqno: this.position.seqno });
    this.writesEnded = durable.catch((error) => {
      this.#isUnsaved = true;
      this.noteFailure(error);
    });
    if (!store.isTransactional) await durable;
    return { durable };
  }

  /** No reader may be told of a position that a restart would take back. */
  async savePosition(): Promise<void> {
    if (!this.#isUnsaved) return;
    await this.#save(this.claim, this.position);
    this.#isUnsaved = false;
  }

  /** Takes changes from a stream, with the claim and the position that they lead to. */
  async receive(
    changes: Change[],
    { claim, position, restartsLog }: {
      claim: Claim;
      position: Position;
      restartsLog: boolean;
    },
  ): Promise<void> {
    if (changes.length > 0) await this.#warnOfWrites();
    this.#announce(changes);
    // So it stays if only some of the changes are stored.
    this.position = { ...this.position, torn: true };
    await this.#save(claim, position, { changes, restartsLog });
    this.claim = claim;
    this.position = position;
    this.#context.onChange(this);
  }
}
