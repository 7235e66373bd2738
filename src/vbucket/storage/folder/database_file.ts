// Format 2 of the data folder: one SQLite database, which is also its lock.
import * as fs from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import { KetamaError, refuse } from "../../../base/error.ts";
import { isCorruption, sqlStorage } from "../sql_store.ts";
import { type SqliteDatabase, sqliteEngine } from "../sqlite_storage.ts";
import type { VBucketStorage } from "../storage.ts";
import { COMMITS_FILE, countCommits } from "./commit_count.ts";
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

/**
 * On macOS, only `fullfsync` makes a flush reach the disk itself. The lock is
 * taken by the last two lines, and kept until the process ends.
 */
const SETTINGS = `
  PRAGMA locking_mode = EXCLUSIVE;
  PRAGMA cell_size_check = ON;
  PRAGMA auto_vacuum = FULL;
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA fullfsync = ON;
  PRAGMA wal_autocheckpoint = 400;
  PRAGMA journal_size_limit = ${2 ** 21};
  PRAGMA cache_size = -32768;
  BEGIN EXCLUSIVE;
  COMMIT;`;
/** After this long with no commit, the log is emptied into the database. */
const IDLE_MS = 50;

export async function removeDatabase(root: string): Promise<void> {
  for (const name of [COMMITS_FILE, `${DATABASE_FILE}-wal`, DATABASE_FILE]) {
    await fs.rm(join(root, name), { force: true });
  }
}

function storageIn(database: Database, root: string): OpenStorage {
  const engine = sqliteEngine(database, join(root, DATABASE_FILE));
  const commits = countCommits(engine, {
    path: join(root, COMMITS_FILE),
    exec: (sql) => database.exec(sql),
  });
  // Damage in the database is one key's. In the log it would be every later write's.
  const emptyLog = (): void => {
    try {
      database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    } catch {
      /* The log is kept, and the next write reports a failing disk. */
    }
  };
  let idle: ReturnType<typeof setTimeout> | undefined;
  const transaction = (work: () => void): void => {
    commits.transaction(work);
    clearTimeout(idle);
    idle = setTimeout(emptyLog, IDLE_MS);
  };
  const close = (): Promise<void> => {
    clearTimeout(idle);
    database.close();
    commits.close();
    return Promise.resolve();
  };
  try {
    return { storage: sqlStorage({ ...engine, transaction }), close };
  } catch (error) {
    commits.close();
    throw error;
  }
}

export async function openDatabase(
  root: string,
  Database: DatabaseClass,
): Promise<OpenStorage> {
  const path = join(root, DATABASE_FILE);
  // Made here so as to be private; its log gets the same permissions. One
  // that exists is left alone, since closing a file drops a process's locks on it.
  await writeAndFlush(path, "", "wx").then(() => flushFolder(root), (error) => {
    if (codeOf(error) !== "EEXIST") throw error;
  });
  const database = new Database(path);
  try {
    database.exec(SETTINGS);
    return storageIn(database, root);
  } catch (error) {
    database.close();
    if (/database is locked/.test(String(error))) {
      refuseInUse(root, "another process");
    }
    if (error instanceof KetamaError || !isCorruption(error)) throw error;
    refuse("damaged", {
      action: `use ${root}`,
      rule: `${path} is damaged (${error.message})`,
      remedy: "restore the folder, or fail over to the server's replicas",
    });
  }
}
