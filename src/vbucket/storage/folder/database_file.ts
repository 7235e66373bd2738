// Format 2 of the data folder: one SQLite database, which is also its lock.
import * as fs from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import { refuse } from "../../../base/error.ts";
import { isCorruption } from "../sql_store.ts";
import { type SqliteDatabase, sqliteStorage } from "../sqlite_storage.ts";
import type { VBucketStorage } from "../storage.ts";
import { refuseInUse } from "./folder_lock.ts";
import { codeOf, flushFolder, writeAndFlush } from "./private_files.ts";

export const DATABASE_FILE = "vbuckets.sqlite";

interface Database extends SqliteDatabase {
  exec(sql: string): void;
  close(): void;
}

export type DatabaseClass = new (path: string) => Database;

export interface OpenStorage {
  storage: VBucketStorage;
  /** Lets another server have the folder. */
  close(): Promise<void>;
}

/** `node:sqlite`'s database, where the runtime has it. */
export function findSqlite(): DatabaseClass | undefined {
  const sqlite = process.getBuiltinModule?.("node:sqlite");
  return (sqlite as { DatabaseSync?: DatabaseClass } | undefined)?.DatabaseSync;
}

const SETTINGS = `
  PRAGMA locking_mode = EXCLUSIVE;
  PRAGMA cell_size_check = ON;
  PRAGMA auto_vacuum = FULL;
  PRAGMA journal_mode = PERSIST;
  PRAGMA journal_size_limit = ${2 ** 20};
  PRAGMA cache_size = -32768;
  BEGIN EXCLUSIVE;
  COMMIT;`;

export async function removeDatabase(root: string): Promise<void> {
  for (const suffix of ["-journal", ""]) {
    await fs.rm(join(root, DATABASE_FILE + suffix), { force: true });
  }
}

export async function openDatabase(
  root: string,
  Database: DatabaseClass,
): Promise<OpenStorage> {
  const path = join(root, DATABASE_FILE);
  // Made here so as to be private; its journal gets the same permissions. One
  // that exists is left alone, since closing a file drops a process's locks on it.
  await writeAndFlush(path, "", "wx").then(() => flushFolder(root), (error) => {
    if (codeOf(error) !== "EEXIST") throw error;
  });
  const database = new Database(path);
  try {
    database.exec(SETTINGS);
    const storage = sqliteStorage(database);
    return { storage, close: () => Promise.resolve(database.close()) };
  } catch (error) {
    database.close();
    if (/database is locked/.test(String(error))) {
      refuseInUse(root, "another process");
    }
    if (!isCorruption(error)) throw error;
    refuse("damaged", {
      action: `use ${root}`,
      rule: `${path} is damaged (${error.message})`,
      remedy: "restore the folder, or fail over to the server's replicas",
    });
  }
}
