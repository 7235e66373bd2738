// The folder of `vbucket serve --data`. Nothing here is part of `./vbucket`,
// which must load where there is no file system.
import * as fs from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { refuse } from "../../../base/error.ts";
import { fileError } from "../../../watch/read_file.ts";
import { Damage } from "../store.ts";
import {
  type DatabaseClass,
  findSqlite,
  openDatabase,
  type OpenStorage,
  removeDatabase,
} from "./database_file.ts";
import { fileStorage } from "./file_storage.ts";
import { lockFolder } from "./folder_lock.ts";
import { copyFiles, removeFiles } from "./migrate.ts";
import {
  codeOf,
  DRAFT,
  flushFolder,
  PRIVATE_FOLDER,
  replaceFile,
  writeAndFlush,
} from "./private_files.ts";

const FORMAT_FILE = "ketama.json";
const FILES_FORMAT = 1;
const SQLITE_FORMAT = 2;
/** What a folder may hold and still be new. */
const HARMLESS = [DRAFT, "lost+found"];

export interface FolderOptions {
  count: number;
  /** `null` behaves as a runtime with no SQLite does. */
  sqlite?: DatabaseClass | null;
  onMigrate?: () => void;
  onWarning?: (message: string) => void;
}

function describe(format: number, count: number): string {
  return JSON.stringify({ format, count }) + "\n";
}

async function createIfNew(root: string, description: string): Promise<void> {
  const options = { recursive: true, mode: PRIVATE_FOLDER };
  const isMade = await fs.mkdir(root, options) !== undefined;
  // A new folder outlives a power cut only once its parent is flushed. A parent
  // that may not be read is no reason to refuse the folder.
  if (isMade) await flushFolder(dirname(resolve(root))).catch(() => {});
  const names = await fs.readdir(root);
  if (names.includes(FORMAT_FILE)) return;
  if (!names.every((name) => HARMLESS.includes(name))) {
    refuse("invalid-storage", {
      action: `use ${root}`,
      rule: "it holds other files",
      remedy: "name a folder that is new or empty",
    });
  }
  // Of two servers that start together, one writes it and both read it.
  await writeAndFlush(join(root, FORMAT_FILE), description, "wx")
    .then(() => flushFolder(root), (error) => {
      if (codeOf(error) !== "EEXIST") throw error;
    });
}

async function readFormat(root: string, count: number): Promise<number> {
  const action = `use ${root}`;
  const path = join(root, FORMAT_FILE);
  const text = await fs.readFile(path, "utf8");
  let found;
  try {
    found = JSON.parse(text);
  } catch { /* Refused below. */ }
  if (!Number.isInteger(found?.format)) {
    refuse("damaged", {
      action,
      rule: `${path} must give the format and the count`,
      found: text,
      remedy: "restore that file",
    });
  }
  if (found.format !== FILES_FORMAT && found.format !== SQLITE_FORMAT) {
    refuse("invalid-storage", {
      action,
      rule: `this release reads formats ${FILES_FORMAT} and ${SQLITE_FORMAT}`,
      found: found.format,
      remedy: "use the newer release that wrote it",
    });
  }
  if (found.count !== count) {
    const rule = `it is for --count ${found.count}`;
    refuse("invalid-storage", { action, rule, found: count });
  }
  return found.format;
}

/** Gives the database, with all the files' data in it, unless one is damaged. */
async function migrate(
  root: string,
  Database: DatabaseClass,
  { count, onMigrate, onWarning }: FolderOptions,
): Promise<OpenStorage | undefined> {
  onMigrate?.();
  await removeDatabase(root);
  const database = await openDatabase(root, Database);
  try {
    await copyFiles(root, database.storage);
  } catch (error) {
    await database.close();
    await removeDatabase(root);
    if (!(error instanceof Damage)) throw error;
    onWarning?.(
      `${root} keeps a file for each key until this is repaired, or the file is removed. ${error.message}`,
    );
    return undefined;
  }
  await replaceFile(join(root, FORMAT_FILE), describe(SQLITE_FORMAT, count));
  return database;
}

async function openFormat1(
  root: string,
  options: FolderOptions,
): Promise<OpenStorage> {
  const unlock = await lockFolder(root);
  let opened: OpenStorage | undefined;
  try {
    // Another server may have migrated it before the lock was had.
    if (await readFormat(root, options.count) === SQLITE_FORMAT) {
      opened = await openFormat2(root, options);
    } else if (options.sqlite) {
      opened = await migrate(root, options.sqlite, options);
      if (opened) await removeFiles(root);
    }
  } catch (error) {
    await unlock();
    throw error;
  }
  if (!opened) return { storage: fileStorage(root), close: unlock };
  await unlock();
  return opened;
}

async function openFormat2(
  root: string,
  { sqlite }: FolderOptions,
): Promise<OpenStorage> {
  if (!sqlite) {
    refuse("invalid-storage", {
      action: `use ${root}`,
      rule:
        `it has format ${SQLITE_FORMAT}, which needs node:sqlite, and Node ${process.versions.node} lacks that`,
      remedy: "serve it with Deno, Bun, or Node 22.13 or later",
    });
  }
  const database = await openDatabase(root, sqlite);
  // A migration may have been killed while it cleared up.
  await removeFiles(root);
  return database;
}

/** Storage that outlives a crash, and that no other server can have until it is closed. */
export async function openDataFolder(
  root: string,
  { sqlite = findSqlite(), ...rest }: FolderOptions,
): Promise<OpenStorage> {
  const options = { ...rest, sqlite };
  try {
    const newest = sqlite ? SQLITE_FORMAT : FILES_FORMAT;
    await createIfNew(root, describe(newest, options.count));
    const format = await readFormat(root, options.count);
    await fs.chmod(root, PRIVATE_FOLDER).catch(() =>
      options.onWarning?.(`${root} could not be made private to this user`)
    );
    const open = format === SQLITE_FORMAT ? openFormat2 : openFormat1;
    return await open(root, options);
  } catch (error) {
    throw fileError(`use ${root}`, error);
  }
}
