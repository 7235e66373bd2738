// From a file for each key to SQLite. The old files are the truth until the
// folder is marked as format 2, so a kill before that only starts the copy again.
import * as fs from "node:fs/promises";
import { join } from "node:path";
import { inParallel } from "../../../base/in_parallel.ts";
import type { VBucketStorage } from "../storage.ts";
import { fileStorage, MAP_FILE, readEntries } from "./file_storage.ts";

const KEYS_PER_COMMIT = 1000;
const BYTES_PER_COMMIT = 2 ** 22;
const VBUCKET_FOLDER = /^\d+$/;

async function vbucketFolders(root: string): Promise<string[]> {
  return (await fs.readdir(root)).filter((name) => VBUCKET_FOLDER.test(name));
}

/** Copies all that a folder of format 1 holds. */
export async function copyFiles(
  root: string,
  target: VBucketStorage,
): Promise<void> {
  const source = fileStorage(root);
  const copyVBucket = async (vbucket: number): Promise<void> => {
    const entries: { key: string; value: Uint8Array }[] = [];
    let bytes = 0;
    const commit = async (): Promise<void> => {
      bytes = 0;
      await Promise.all(
        entries.splice(0).map(({ key, value }) =>
          target.set(vbucket, key, value)
        ),
      );
    };
    const record = await source.getRecord(vbucket);
    for await (const entry of readEntries(root, vbucket)) {
      entries.push(entry);
      bytes += entry.value.length;
      const isFull = entries.length >= KEYS_PER_COMMIT ||
        bytes >= BYTES_PER_COMMIT;
      if (isFull) await commit();
    }
    await Promise.all([commit(), record && target.setRecord(vbucket, record)]);
  };
  await inParallel((await vbucketFolders(root)).map(Number), copyVBucket);
  const map = await source.getMap();
  if (map) await target.setMap?.(map);
}

/** Deletes the files of format 1, once they are no longer the truth. */
export async function removeFiles(root: string): Promise<void> {
  await inParallel(
    [...await vbucketFolders(root), MAP_FILE],
    (name) => fs.rm(join(root, name), { recursive: true, force: true }),
  );
}
