// The tables that `serve --data` and a Durable Object share, and the checksums
// on their rows. docs/vbucket-storage.md gives the format.
import { refuse, show } from "../../base/error.ts";
import { crc32 } from "../../hash/crc.ts";
import { utf8 } from "../../hash/key.ts";
import type { Change } from "../protocol.ts";
import { Damage } from "./store.ts";

export type SqlValue = string | number | Uint8Array | null;

/** What differs between one SQLite and another. */
export interface SqlEngine {
  /** What messages call the database, such as its path. */
  readonly name: string;
  query(sql: string, ...values: SqlValue[]): unknown[];
  /** Commits what `work` did, or rolls it back if it throws. */
  transaction(work: () => void): void;
  /** Calls `commit` once the requests that have arrived have had their turn. */
  defer(commit: () => void): void;
}

const FORMAT = "1";

// Keys are blobs, because some runtimes cut text at a NUL. The value comes last,
// so that the other columns can be read without it.
const SCHEMA = [
  `CREATE TABLE IF NOT EXISTS ketama_items (
    vbucket INTEGER NOT NULL, key BLOB NOT NULL, seqno INTEGER NOT NULL,
    key_sum INTEGER NOT NULL, value_sum INTEGER, value BLOB)`,
  `CREATE UNIQUE INDEX IF NOT EXISTS ketama_by_key
    ON ketama_items (vbucket, key)`,
  `CREATE INDEX IF NOT EXISTS ketama_by_seqno ON ketama_items (vbucket, seqno)`,
  `CREATE INDEX IF NOT EXISTS ketama_deleted
    ON ketama_items (vbucket, seqno) WHERE value_sum IS NULL`,
];
const NOTES_SCHEMA = `CREATE TABLE IF NOT EXISTS ketama_notes (
  name TEXT PRIMARY KEY, sum INTEGER NOT NULL, text TEXT NOT NULL)`;

const SELECT_KEYS =
  "SELECT vbucket, key, seqno, key_sum, value_sum FROM ketama_items";
const ADJACENT_ROWS = [
  `${SELECT_KEYS} WHERE (vbucket, key) > (?, ?) ORDER BY vbucket, key LIMIT 1`,
  `${SELECT_KEYS} WHERE (vbucket, key) < (?, ?)
    ORDER BY vbucket DESC, key DESC LIMIT 1`,
];

/**
 * No user has the empty key. It is stored as deleted in the place of deletions
 * that were forgotten, so a reader who is given it has missed some.
 */
const GAP = "";

type Blob = Uint8Array | ArrayBuffer;

/** A deleted key keeps its row, with no `value_sum`, for streams that resume. */
interface Item {
  vbucket: number;
  key: Blob;
  seqno: number;
  key_sum: number;
  value_sum: number | null;
  value?: Blob | null;
}

function isBlob(value: unknown): value is Blob {
  return value instanceof Uint8Array || value instanceof ArrayBuffer;
}

function bytesOf(blob: Blob): Uint8Array {
  return blob instanceof Uint8Array ? blob : new Uint8Array(blob);
}

function keySum(
  { vbucket, key, seqno }: Pick<Item, "vbucket" | "key" | "seqno">,
  isDeleted: boolean,
): number {
  const header = `${vbucket} ${seqno} ${isDeleted ? "deleted" : "set"} `;
  return crc32(bytesOf(key), crc32(utf8(header)));
}

function hasIntactKey(item: Item): boolean {
  return isBlob(item.key) &&
    item.key_sum === keySum(item, item.value_sum === null);
}

function noteSum(name: string, text: string): number {
  return crc32(utf8(`${name} ${text}`));
}

/** Reads and writes rows. A write belongs inside a transaction. */
export class SqlTables {
  readonly #engine: SqlEngine;
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });

  constructor(engine: SqlEngine) {
    this.#engine = engine;
    engine.transaction(() => {
      engine.query(NOTES_SCHEMA);
      const format = this.getNote("format");
      if (format && format.text !== FORMAT) {
        refuse("invalid-storage", {
          action: `use ${engine.name}`,
          rule: `this release reads tables of format ${FORMAT}`,
          found: format.text,
          remedy: "use the release that wrote them",
        });
      }
      for (const statement of SCHEMA) engine.query(statement);
      if (!format) this.setNote("format", FORMAT);
    });
  }

  #items(sql: string, ...values: SqlValue[]): Item[] {
    return this.#engine.query(sql, ...values) as Item[];
  }

  #number(sql: string, ...values: SqlValue[]): number {
    const [row] = this.#engine.query(sql, ...values) as { n: number | null }[];
    return row?.n ?? 0;
  }

  #damagedKey(vbucket: number): Damage {
    const what = `a key in ${this.#engine.name} is damaged`;
    return new Damage({ vbucket, what });
  }

  #keysOf(vbucket: number, items: Item[]): string[] {
    if (!items.every(hasIntactKey)) throw this.#damagedKey(vbucket);
    return items.map(({ key }) => this.#decoder.decode(key));
  }

  /** A search that a damaged key has misdirected ends next to that key. */
  #checkAbsence(vbucket: number, key: Uint8Array): void {
    for (const sql of ADJACENT_ROWS) {
      const [item] = this.#items(sql, vbucket, key);
      if (!item || hasIntactKey(item)) continue;
      if (item.vbucket === vbucket || hasIntactKey({ ...item, vbucket })) {
        throw this.#damagedKey(vbucket);
      }
    }
  }

  get(vbucket: number, key: string): Uint8Array | undefined {
    const keyBytes = utf8(key);
    const [item] = this.#items(
      "SELECT * FROM ketama_items WHERE vbucket = ? AND key = ?",
      vbucket,
      keyBytes,
    );
    if (!item) {
      this.#checkAbsence(vbucket, keyBytes);
      return undefined;
    }
    if (hasIntactKey({ ...item, vbucket, key: keyBytes })) {
      if (item.value_sum === null) return undefined;
      const value = isBlob(item.value) ? bytesOf(item.value) : new Uint8Array();
      if (item.value_sum === crc32(value, item.key_sum)) return value;
    }
    const what = `the value of ${show(key)} in ${this.#engine.name} is damaged`;
    throw new Damage({ vbucket, what, key });
  }

  keys(vbucket: number): string[] {
    const items = this.#items(
      `${SELECT_KEYS} INDEXED BY ketama_by_key WHERE vbucket = ?`,
      vbucket,
    );
    // A key that one index has lost would be left behind by a transfer.
    const expected = this.#number(
      `SELECT count(*) AS n FROM ketama_items INDEXED BY ketama_by_seqno
        WHERE vbucket = ?`,
      vbucket,
    );
    if (items.length !== expected) throw this.#damagedKey(vbucket);
    const keys = this.#keysOf(vbucket, items);
    return keys.filter((_, i) => items[i].value_sum !== null);
  }

  changedSince(vbucket: number, seqno: number): string[] | undefined {
    const items = this.#items(
      `${SELECT_KEYS} WHERE vbucket = ? AND seqno > ?`,
      vbucket,
      seqno,
    );
    const keys = this.#keysOf(vbucket, items);
    return keys.includes(GAP) ? undefined : keys;
  }

  highestSeqno(vbucket: number): number {
    return this.#number(
      "SELECT max(seqno) AS n FROM ketama_items WHERE vbucket = ?",
      vbucket,
    );
  }

  put(vbucket: number, change: Change, seqno: number): void {
    const { value } = change;
    const key = utf8(change.key);
    const sum = keySum({ vbucket, key, seqno }, !value);
    // Node 22 binds some empty arrays as NULL.
    this.#engine.query(
      `INSERT INTO ketama_items VALUES (?, coalesce(?, x''), ?, ?, ?, ?)
        ON CONFLICT (vbucket, key) DO UPDATE SET
        seqno = excluded.seqno, key_sum = excluded.key_sum,
        value_sum = excluded.value_sum, value = excluded.value`,
      ...[vbucket, key, seqno, sum],
      ...(value ? [crc32(value, sum), value] : [null, null]),
    );
  }

  /** Forgets the deletions up to `seqno`, and leaves a gap if there were any. */
  forgetDeletions(vbucket: number, seqno: number): void {
    const deletions = `FROM ketama_items INDEXED BY ketama_deleted
      WHERE vbucket = ? AND seqno <= ? AND value_sum IS NULL`;
    const last = this.#number(
      `SELECT max(seqno) AS n ${deletions}`,
      vbucket,
      seqno,
    );
    if (last === 0) return;
    this.#engine.query(`DELETE ${deletions}`, vbucket, seqno);
    // A gap that is there already is a later one.
    const gaps = this.#number(
      "SELECT count(*) AS n FROM ketama_items WHERE vbucket = ? AND key = x''",
      vbucket,
    );
    if (gaps === 0) this.put(vbucket, { key: GAP }, last);
  }

  restartLog(vbucket: number, seqno: number): void {
    this.#engine.query(
      `DELETE FROM ketama_items INDEXED BY ketama_deleted
        WHERE vbucket = ? AND value_sum IS NULL`,
      vbucket,
    );
    if (seqno > 0) this.put(vbucket, { key: GAP }, seqno);
  }

  clear(vbucket: number): void {
    this.#engine.query("DELETE FROM ketama_items WHERE vbucket = ?", vbucket);
  }

  getNote(name: string): { text: string; isIntact: boolean } | undefined {
    const [note] = this.#engine.query(
      "SELECT sum, text FROM ketama_notes WHERE name = ?",
      name,
    ) as { sum: number; text: string }[];
    return note &&
      { text: note.text, isIntact: note.sum === noteSum(name, note.text) };
  }

  setNote(name: string, text: string): void {
    this.#engine.query(
      `INSERT INTO ketama_notes VALUES (?, ?, ?) ON CONFLICT (name)
        DO UPDATE SET sum = excluded.sum, text = excluded.text`,
      name,
      noteSum(name, text),
      text,
    );
  }
}
