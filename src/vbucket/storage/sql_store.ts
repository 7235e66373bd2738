import { GroupCommit } from "./group_commit.ts";
import { PlainStore } from "./plain_store.ts";
import { type SqlEngine, SqlTables } from "./sql_tables.ts";
import type { VBucketStorage } from "./storage.ts";
import { Damage, logLength, type Store, type Update } from "./store.ts";

/** How SQLite, and the runtimes around it, report bytes that make no sense. */
const CORRUPTION = /malformed|corrupt|not a database|too large to be repr/i;

export function isCorruption(error: unknown): error is Error {
  return error instanceof Error && CORRUPTION.test(error.message);
}

function recordName(vbucket: number): string {
  return `record ${vbucket}`;
}

/** A host's data in SQLite. */
class SqlStore implements Store {
  readonly isTransactional = true;
  /** How many changes back deletions are remembered. */
  logLength = Infinity;
  readonly #name: string;
  readonly #tables: SqlTables;
  readonly #commits: GroupCommit;
  /** For each vbucket, the sequence number at which old deletions last went. */
  readonly #trimmedAt = new Map<number, number>();

  constructor(engine: SqlEngine) {
    this.#name = engine.name;
    this.#tables = new SqlTables(engine);
    this.#commits = new GroupCommit(engine);
  }

  async #reportingDamage<T>(
    vbucket: number,
    work: () => T | Promise<T>,
  ): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof Damage || !isCorruption(error)) throw error;
      const what = `a page of ${this.#name} is damaged (${error.message})`;
      throw new Damage({ vbucket, what });
    }
  }

  #write(vbucket: number, work: () => void): Promise<void> {
    return this.#reportingDamage(vbucket, () => this.#commits.run(work));
  }

  load(vbucket: number): Promise<{ record?: string; seqno: number }> {
    return this.#reportingDamage(vbucket, () => {
      const note = this.#tables.getNote(recordName(vbucket));
      if (!note) return { seqno: 0 };
      if (!note.isIntact) {
        const what = `its record in ${this.#name} is damaged`;
        throw new Damage({ vbucket, what });
      }
      return { record: note.text, seqno: this.#tables.highestSeqno(vbucket) };
    });
  }

  get(vbucket: number, key: string): Promise<Uint8Array | undefined> {
    return this.#reportingDamage(vbucket, () => this.#tables.get(vbucket, key));
  }

  keys(vbucket: number): Promise<string[]> {
    return this.#reportingDamage(vbucket, () => this.#tables.keys(vbucket));
  }

  changedSince(vbucket: number, seqno: number): Promise<string[] | undefined> {
    const list = () => this.#tables.changedSince(vbucket, seqno);
    return this.#reportingDamage(vbucket, list);
  }

  #trimLog(vbucket: number, seqno: number): void {
    const trimmedAt = this.#trimmedAt.get(vbucket) ?? 0;
    if (Math.abs(seqno - trimmedAt) < this.logLength) return;
    this.#tables.forgetDeletions(vbucket, seqno - this.logLength);
    this.#trimmedAt.set(vbucket, seqno);
  }

  update(vbucket: number, update: Update): Promise<void> {
    const { changes = [], seqno, restartsLog, record } = update;
    return this.#write(vbucket, () => {
      for (const change of changes) this.#tables.put(vbucket, change, seqno);
      if (restartsLog) this.#tables.restartLog(vbucket, seqno);
      else if (changes.length > 0) this.#trimLog(vbucket, seqno);
      if (record !== undefined) {
        this.#tables.setNote(recordName(vbucket), record);
      }
    });
  }

  clear(vbucket: number): Promise<void> {
    return this.#write(vbucket, () => this.#tables.clear(vbucket));
  }

  /** A damaged map is as good as none: a coordinator gives it again. */
  getMap(): Promise<string | undefined> {
    try {
      const note = this.#tables.getNote("map");
      return Promise.resolve(note?.isIntact ? note.text : undefined);
    } catch (error) {
      if (!isCorruption(error)) throw error;
      return Promise.resolve(undefined);
    }
  }

  setMap(map: string): Promise<void> {
    return this.#commits.run(() => this.#tables.setNote("map", map));
  }
}

function seqnoIn(record: string): number {
  try {
    return Number(JSON.parse(record).seqno) || 0;
  } catch {
    return 0;
  }
}

/** By identity, so that a storage that a user has wrapped is called as written. */
const SQL_STORES = new WeakMap<VBucketStorage, SqlStore>();

/** Storage in SQLite. A host that is given it also uses its log of changes. */
export function sqlStorage(engine: SqlEngine): VBucketStorage {
  const store = new SqlStore(engine);
  const storage: VBucketStorage = {
    get: (vbucket, key) => store.get(vbucket, key),
    set: (vbucket, key, value) =>
      store.update(vbucket, { changes: [{ key, value }], seqno: 0 }),
    delete: (vbucket, key) =>
      store.update(vbucket, { changes: [{ key }], seqno: 0 }),
    keys: (vbucket) => store.keys(vbucket),
    getRecord: async (vbucket) => (await store.load(vbucket)).record,
    // The calls above log nothing, so the log begins where the record stands.
    setRecord: (vbucket, record) =>
      store.update(vbucket, {
        record,
        seqno: seqnoIn(record),
        restartsLog: true,
      }),
    getMap: () => store.getMap(),
    setMap: (map) => store.setMap(map),
  };
  SQL_STORES.set(storage, store);
  return storage;
}

/** The store through which a host of `count` vbuckets uses this storage. */
export function storeOf(storage: VBucketStorage, count: number): Store {
  const store = SQL_STORES.get(storage);
  if (!store) return new PlainStore(storage, count);
  store.logLength = logLength(count);
  return store;
}
