// The lock on a folder of format 1. Node has no call that locks a file, so its
// holder listens on a socket in the folder: the system closes that when the
// process ends, and it can be reached from another container, as a process id
// cannot. Whatever cannot be shown to be stale counts as held.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs/promises";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { refuse } from "../../../base/error.ts";
import { utf8 } from "../../../hash/key.ts";
import { codeOf, ifAbsent, PRIVATE_FILE } from "./private_files.ts";

/** Earlier releases lock a folder by this file alone. */
export const PID_FILE = "pid";
/** `lock-4242-9f0c3a1b`, for process 4242. */
export const LOCK_SOCKET = /^lock-(\d+)-[0-9a-f]{8}$/;
/** A socket's path has about 100 bytes, and its name takes some. */
const MAX_FOLDER_BYTES = 72;

export type Unlock = () => Promise<void>;

export function refuseInUse(root: string, holder: string): never {
  refuse("invalid-storage", {
    action: `use ${root}`,
    rule: `${holder} is using it`,
    remedy: "stop that one, or give each server a folder of its own",
  });
}

async function listen(path: string): Promise<Unlock> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), "listening");
  return () => new Promise((resolve) => server.close(() => resolve()));
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    return !["ECONNREFUSED", "ENOENT"].includes(codeOf(error) ?? "");
  } finally {
    socket.destroy();
  }
}

/** Runs `work` with a path to the folder that is short enough for a socket. */
async function withShortPath<T>(
  root: string,
  work: (path: string) => Promise<T>,
): Promise<T> {
  if (utf8(root).length <= MAX_FOLDER_BYTES) return await work(root);
  const link = join(tmpdir(), `ketama-${randomBytes(6).toString("hex")}`);
  await fs.symlink(resolve(root), link);
  try {
    return await work(link);
  } finally {
    await fs.unlink(link);
  }
}

/**
 * Each server listens first and looks for others second, so of two that start
 * together at least one sees the other. Gives the ids of holders that have ended.
 */
async function findEnded(root: string, ownName: string): Promise<number[]> {
  const ended: number[] = [];
  for (const name of await fs.readdir(root)) {
    const pid = LOCK_SOCKET.exec(name)?.[1];
    if (pid === undefined || name === ownName) continue;
    if (await withShortPath(root, (path) => isListening(join(path, name)))) {
      refuseInUse(root, `process ${pid}`);
    }
    await fs.rm(join(root, name), { force: true });
    ended.push(Number(pid));
  }
  return ended;
}

function mayBeRunning(pid: number): boolean {
  // A container gives every run the same id.
  if (pid === process.pid) return false;
  try {
    // Signal 0 only asks.
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}

async function claimPidFile(root: string, ended: number[]): Promise<void> {
  const path = join(root, PID_FILE);
  const holder = Number(await fs.readFile(path, "utf8").catch(ifAbsent("")));
  if (holder > 0 && !ended.includes(holder) && mayBeRunning(holder)) {
    refuse("invalid-storage", {
      action: `use ${root}`,
      rule: `process ${holder} is using it, or cannot be shown to have ended`,
      remedy: `if that is no server, remove ${path}`,
    });
  }
  await fs.writeFile(path, `${process.pid}\n`, { mode: PRIVATE_FILE });
}

/** Windows has named pipes in place of sockets, and only one may have a name. */
async function lockOnWindows(root: string): Promise<Unlock> {
  const hash = createHash("sha256").update(await fs.realpath(root));
  return listen(`\\\\.\\pipe\\ketama-${hash.digest("hex")}`).catch((error) => {
    if (codeOf(error) === "EADDRINUSE") refuseInUse(root, "another server");
    throw error;
  });
}

export async function lockFolder(root: string): Promise<Unlock> {
  const isWindows = process.platform === "win32";
  const name = `lock-${process.pid}-${randomBytes(4).toString("hex")}`;
  const stopListening = isWindows
    ? await lockOnWindows(root)
    : await withShortPath(root, (path) => listen(join(path, name)));
  const release = async (): Promise<void> => {
    await stopListening();
    await fs.rm(join(root, name), { force: true });
  };
  try {
    const ended = await findEnded(root, name);
    if (!isWindows) {
      // It is gone if another server took it for stale just before it listened.
      await fs.chmod(join(root, name), PRIVATE_FILE).catch((error) => {
        if (codeOf(error) === "ENOENT") refuseInUse(root, "another server");
      });
    }
    await claimPidFile(root, ended);
  } catch (error) {
    await release();
    throw error;
  }
  return async () => {
    await fs.rm(join(root, PID_FILE), { force: true });
    await release();
  };
}
