// Format 1 of the data folder, for runtimes with no SQLite: a folder for each
// vbucket, and a file for each key. docs/vbucket-storage.md gives the format.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import * as fs from "node:fs/promises";
import { join } from "node:path";
import { show } from "../../../base/error.ts";
import { crc32 } from "../../../hash/crc.ts";
import { utf8 } from "../../../hash/key.ts";
import type { VBucketStorage } from "../storage.ts";
import { Damage } from "../store.ts";
import { flushFolder, ifAbsent, replaceFile } from "./private_files.ts";

export const MAP_FILE = "map.json";
const KEY_FILE = /^[0-9a-f]{64}$/;

/** Hashed, so that no key is a path, or is too long, or differs only in case. */
function fileNameOf(key: string): string {
  return createHash("sha256").update(key).digest("hex");
}

/**
 * JSON, then a CRC-32 of it and of `rest`. Format 1 has no field for that, so its
 * bits are spaces and tabs, which every reader of the format passes over.
 */
function withChecksum(
  json: string,
  rest: Uint8Array = new Uint8Array(),
): string {
  const sum = crc32(rest, crc32(utf8(json))) >>> 0;
  const bits = sum.toString(2).padStart(32, "0");
  return json + bits.replaceAll("0", " ").replaceAll("1", "\t");
}

/** The JSON, if it is intact. A file from an earlier release has no checksum. */
function verified(text: string, rest?: Uint8Array): string | undefined {
  const json = text.trimEnd();
  try {
    JSON.parse(json);
  } catch {
    return undefined;
  }
  return text === json || text === withChecksum(json, rest) ? json : undefined;
}

/** The key and the value in a file, if it is intact and has that key's name. */
function parseKeyFile(
  bytes: Buffer,
  name: string,
): { key: string; value: Uint8Array } | undefined {
  const lineEnd = bytes.indexOf("\n");
  if (lineEnd < 0) return undefined;
  const value = bytes.subarray(lineEnd + 1);
  const key = JSON.parse(
    verified(bytes.toString("utf8", 0, lineEnd), value) ?? "null",
  );
  const isIntact = typeof key === "string" && fileNameOf(key) === name;
  return isIntact ? { key, value } : undefined;
}

/** The key that a damaged file is for, if that much can be read. */
function keyInDamaged(bytes: Buffer, name: string): string | undefined {
  const line = bytes.toString("utf8", 0, Math.max(bytes.indexOf("\n"), 0));
  return parseKeyFile(Buffer.from(`${line.trimEnd()}\n`), name)?.key;
}

/** Every key in a vbucket's folder, with its value. */
export async function* readEntries(
  root: string,
  vbucket: number,
): AsyncGenerator<{ key: string; value: Uint8Array }> {
  const folder = join(root, String(vbucket));
  for (const name of await fs.readdir(folder).catch(ifAbsent([]))) {
    if (!KEY_FILE.test(name)) continue;
    const path = join(folder, name);
    const bytes = await fs.readFile(path);
    const entry = parseKeyFile(bytes, name);
    if (entry) yield entry;
    else throw damageIn(path, { vbucket, key: keyInDamaged(bytes, name) });
  }
}

function damageIn(
  path: string,
  { vbucket, key }: { vbucket: number; key?: string },
): Damage {
  const what = key === undefined
    ? `${path} is damaged`
    : `the value of ${show(key)} in ${path} is damaged`;
  return new Damage({ vbucket, what, key });
}

/** Storage in a folder of format 1, which the caller has locked. */
export function fileStorage(root: string): Required<VBucketStorage> {
  const folderOf = (vbucket: number): string => join(root, String(vbucket));
  const keyFile = (vbucket: number, key: string): string =>
    join(folderOf(vbucket), fileNameOf(key));
  const recordFile = (vbucket: number): string =>
    join(folderOf(vbucket), "record");
  const readText = (path: string): Promise<string | undefined> =>
    fs.readFile(path, "utf8").catch(ifAbsent(undefined));
  return {
    async get(vbucket, key) {
      const path = keyFile(vbucket, key);
      const bytes = await fs.readFile(path).catch(ifAbsent(undefined));
      if (!bytes) return undefined;
      const entry = parseKeyFile(bytes, fileNameOf(key));
      if (!entry) throw damageIn(path, { vbucket, key });
      return entry.value;
    },
    set(vbucket, key, value) {
      const line = utf8(`${withChecksum(JSON.stringify(key), value)}\n`);
      return replaceFile(keyFile(vbucket, key), Buffer.concat([line, value]));
    },
    delete: (vbucket, key) =>
      fs.unlink(keyFile(vbucket, key)).then(
        () => flushFolder(folderOf(vbucket)),
        ifAbsent(undefined),
      ),
    async keys(vbucket) {
      const keys: string[] = [];
      for await (const { key } of readEntries(root, vbucket)) keys.push(key);
      return keys;
    },
    async getRecord(vbucket) {
      const text = await readText(recordFile(vbucket));
      if (text === undefined) return undefined;
      const record = verified(text);
      if (!record) throw damageIn(recordFile(vbucket), { vbucket });
      return record;
    },
    setRecord: (vbucket, record) =>
      replaceFile(recordFile(vbucket), withChecksum(record)),
    getMap: async () => verified(await readText(join(root, MAP_FILE)) ?? ""),
    setMap: (map) => replaceFile(join(root, MAP_FILE), withChecksum(map)),
  };
}
