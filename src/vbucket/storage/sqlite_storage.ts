import { refuse } from "../../base/error.ts";
import { sqlStorage } from "./sql_store.ts";
import type { SqlEngine } from "./sql_tables.ts";
import type { VBucketStorage } from "./storage.ts";

/** The part of `node:sqlite`'s `DatabaseSync` that {@linkcode sqliteStorage} uses. */
export interface SqliteDatabase {
  /** Compiles one statement. */
  prepare(sql: string): {
    all(...values: (string | number | Uint8Array | null)[]): unknown[];
  };
}

type Statement = ReturnType<SqliteDatabase["prepare"]>;

/** After the input that is waiting has been read, with no timer if that can be. */
function soon(work: () => void): void {
  const { setImmediate = setTimeout } = globalThis as {
    setImmediate?: (work: () => void) => unknown;
  };
  setImmediate(work);
}

export function sqliteEngine(
  database: SqliteDatabase,
  name: string,
): SqlEngine {
  const statements = new Map<string, Statement>();
  const query: SqlEngine["query"] = (sql, ...values) => {
    const statement = statements.get(sql) ?? database.prepare(sql);
    statements.set(sql, statement);
    return statement.all(...values);
  };
  const transaction = (work: () => void): void => {
    query("BEGIN IMMEDIATE");
    try {
      work();
      query("COMMIT");
    } catch (error) {
      try {
        query("ROLLBACK");
      } catch { /* After some errors SQLite has rolled back by itself. */ }
      throw error;
    }
  };
  return { name, query, transaction, defer: soon };
}

/**
 * Storage in a SQLite database, in tables whose names begin with `ketama_`.
 * Values are checksummed, and writes that arrive together share a commit. The
 * database stays locked until you close it, so no second host can use it.
 *
 * @example
 * ```ts
 * import { sqliteStorage, VBucketHost } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 * import { DatabaseSync } from "node:sqlite";
 *
 * const database = new DatabaseSync(":memory:");
 * const host = new VBucketHost({ count: 1, storage: sqliteStorage(database) });
 * await host.setState((await host.status())[0], "active");
 * await host.set(0, "key", Uint8Array.of(7));
 * assert.deepEqual(await host.get(0, "key"), Uint8Array.of(7));
 * database.close();
 * ```
 *
 * @param database An open `DatabaseSync`, which Deno, Bun and Node 22.13 have.
 * @returns What a host takes as `storage`.
 */
export function sqliteStorage(database: SqliteDatabase): VBucketStorage {
  if (typeof database?.prepare !== "function") {
    refuse("invalid-option", {
      action: "store vbuckets in SQLite",
      rule: "it must be given an open database",
      found: database,
      remedy: "pass new DatabaseSync(path), from node:sqlite",
    });
  }
  database.prepare("PRAGMA locking_mode = EXCLUSIVE").all();
  // With a rollback journal, FULL may lose the last commit in a power cut.
  database.prepare("PRAGMA synchronous = EXTRA").all();
  // On macOS, only this makes a flush reach the disk itself.
  database.prepare("PRAGMA fullfsync = ON").all();
  const [{ file }] = database.prepare("PRAGMA database_list").all() as {
    file: string;
  }[];
  return sqlStorage(sqliteEngine(database, file || "the database"));
}
