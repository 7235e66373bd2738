// Files that only their owner can read, written so that a crash leaves them whole.
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import process from "node:process";

export const PRIVATE_FILE = 0o600;
export const PRIVATE_FOLDER = 0o700;
/** A file that is being written, before it is given its name. */
export const DRAFT = "draft";

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** For `catch`: gives the fallback where a file is absent. */
export function ifAbsent<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (codeOf(error) === "ENOENT") return fallback;
    throw error;
  };
}

export async function writeAndFlush(
  path: string,
  data: string | Uint8Array,
  flags = "w",
): Promise<void> {
  const file = await fs.open(path, flags, PRIVATE_FILE);
  try {
    await file.writeFile(data);
    await file.sync();
  } finally {
    await file.close();
  }
}

export async function flushFolder(path: string): Promise<void> {
  // Windows cannot open a folder.
  if (process.platform === "win32") return;
  const folder = await fs.open(path, "r");
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}

/** After a crash the file is the old one or the new one. Its folder is made if need be. */
export async function replaceFile(
  path: string,
  data: string | Uint8Array,
): Promise<void> {
  const folder = dirname(path);
  const draft = join(folder, DRAFT);
  try {
    await writeAndFlush(draft, data);
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
    await fs.mkdir(folder, PRIVATE_FOLDER);
    await flushFolder(dirname(folder));
    await writeAndFlush(draft, data);
  }
  await fs.rename(draft, path);
  await flushFolder(folder);
}
