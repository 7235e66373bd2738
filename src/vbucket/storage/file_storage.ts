// Durable and plain: a folder for each vbucket, and a file for each key.
// docs/vbucket-protocol.md gives the format.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import process from "node:process";
import { refuse } from "../../base/error.ts";
import { fileError } from "../../watch/read_file.ts";
import type { VBucketStorage } from "./storage.ts";

const FORMAT = 1;
const FORMAT_FILE = "ketama.json";
const KEY_FILE = /^[0-9a-f]{64}$/;

function ifAbsent<T>(fallback: T): (error: NodeJS.ErrnoException) => T {
  return (error) => {
    if (error.code === "ENOENT") return fallback;
    throw error;
  };
}

async function flush(
  path: string,
  flags: string,
  data?: string | Uint8Array,
): Promise<void> {
  const file = await fs.open(path, flags);
  try {
    if (data !== undefined) await file.writeFile(data);
    await file.sync();
  } finally {
    await file.close();
  }
}

async function flushFolder(path: string): Promise<void> {
  // Windows cannot open a folder.
  if (process.platform !== "win32") await flush(path, "r");
}

/** After a crash the file is the old one or the new one, whole. */
async function replace(path: string, data: string | Uint8Array): Promise<void> {
  const folder = dirname(path);
  const draft = join(folder, "draft");
  await flush(draft, "w", data).catch(async (error) => {
    ifAbsent(undefined)(error);
    await fs.mkdir(folder);
    await flushFolder(dirname(folder));
    await flush(draft, "w", data);
  });
  await fs.rename(draft, path);
  await flushFolder(folder);
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks. A container gives every run the same id.
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

async function claimFolder(root: string, count: number): Promise<void> {
  const action = `use ${root}`;
  await fs.mkdir(root, { recursive: true });
  const names = (await fs.readdir(root)).filter((name) =>
    name !== "draft" && name !== "lost+found"
  );
  if (!names.length) {
    await replace(
      join(root, FORMAT_FILE),
      JSON.stringify({ format: FORMAT, count }) + "\n",
    );
  } else if (!names.includes(FORMAT_FILE)) {
    refuse("invalid-storage", { action, rule: "it holds other files" });
  }
  const found = JSON.parse(await fs.readFile(join(root, FORMAT_FILE), "utf8"));
  if (found.format !== FORMAT) {
    refuse("invalid-storage", {
      action,
      rule: `this release reads format ${FORMAT}`,
      found: found.format,
    });
  }
  if (found.count !== count) {
    refuse("invalid-storage", {
      action,
      rule: `it is for --count ${found.count}`,
      found: count,
    });
  }
  const lock = join(root, "pid");
  const holder = Number(await fs.readFile(lock, "utf8").catch(ifAbsent("")));
  if (isRunning(holder)) {
    refuse("invalid-storage", {
      action,
      rule:
        `process ${holder} is using it; if that is no server, remove ${lock}`,
    });
  }
  await fs.writeFile(lock, `${process.pid}\n`);
}

/** Storage that outlives a crash. Closing it lets another server have the folder. */
export async function openFileStorage(
  root: string,
  count: number,
): Promise<VBucketStorage & { close(): Promise<void> }> {
  await claimFolder(root, count).catch((error) => {
    throw fileError(`use ${root}`, error);
  });
  const folder = (vbucket: number): string => join(root, String(vbucket));
  // Hashed, so that no key is a path, or is too long, or differs only in case.
  const keyFile = (vbucket: number, key: string): string =>
    join(folder(vbucket), createHash("sha256").update(key).digest("hex"));
  const recordFile = (vbucket: number): string =>
    join(folder(vbucket), "record");
  return {
    async get(vbucket, key) {
      const bytes = await fs.readFile(keyFile(vbucket, key)).catch(
        ifAbsent(undefined),
      );
      return bytes?.subarray(bytes.indexOf("\n") + 1);
    },
    set: (vbucket, key, value) =>
      replace(
        keyFile(vbucket, key),
        Buffer.concat([Buffer.from(JSON.stringify(key) + "\n"), value]),
      ),
    delete: (vbucket, key) =>
      fs.unlink(keyFile(vbucket, key)).then(
        () => flushFolder(folder(vbucket)),
        ifAbsent(undefined),
      ),
    async keys(vbucket) {
      const keys: string[] = [];
      for (
        const name of await fs.readdir(folder(vbucket)).catch(ifAbsent([]))
      ) {
        if (!KEY_FILE.test(name)) continue;
        const bytes = await fs.readFile(join(folder(vbucket), name));
        keys.push(JSON.parse(bytes.toString("utf8", 0, bytes.indexOf("\n"))));
      }
      return keys;
    },
    getRecord: (vbucket) =>
      fs.readFile(recordFile(vbucket), "utf8").catch(ifAbsent(undefined)),
    setRecord: (vbucket, record) => replace(recordFile(vbucket), record),
    close: () => fs.rm(join(root, "pid"), { force: true }),
  };
}
