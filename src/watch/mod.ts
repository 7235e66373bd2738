/**
 * A ring that follows its server file, on Deno, Bun and Node.
 *
 * @example
 * ```ts
 * import { watchRing } from "@ketama/ketama/watch";
 * import assert from "node:assert/strict";
 *
 * using pool = await watchRing("examples/pool.servers", { onError: console.error });
 * assert.equal(pool.current.servers.length, 3);
 * ```
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { clearTimeout, setTimeout } from "node:timers";
import { fileURLToPath } from "node:url";
import { refuse } from "../base/error.ts";
import type { ParseOptions } from "../server_file/parse_servers.ts";
import { fileError, readLimited } from "./read_file.ts";
import { Ring } from "../ring.ts";

/** Options for {@linkcode watchRing}. */
export interface WatchOptions extends ParseOptions {
  /** Called when the pool has changed, after `current` has. */
  onChange?: (ring: Ring, previous: Ring) => void;
  /**
   * Called once each time the file becomes broken, empty or missing, and with
   * whatever `onChange` throws. Without it, errors go nowhere.
   */
  onError?: (error: Error) => void;
  /** Milliseconds between looks at the file. The default is 200. */
  interval?: number;
  /**
   * Milliseconds for which new content must stand before it is taken; three
   * times as long if its last line is unfinished. The default is 500.
   */
  settle?: number;
}

/** What {@linkcode watchRing} gives. Disposing of it closes it. */
export interface RingWatcher extends Disposable {
  /** The last good ring. Reading it makes no system call. */
  readonly current: Ring;
  /** Stops watching. `current` stays, and no callback follows. */
  close(): void;
}

/** What one look at the file found. */
type Sight = Uint8Array | Error;

async function look(path: string): Promise<Sight> {
  try {
    const status = await stat(path);
    if (!status.isFile() && !status.isDirectory()) {
      // Reading a pipe could wait for ever.
      refuse("file-access", {
        action: `watch ${path}`,
        rule: "it is not a regular file",
      });
    }
    return await readLimited(path);
  } catch (error) {
    return fileError(`read ${path}`, error);
  }
}

function isSame(a: Sight, b: Sight): boolean {
  return a instanceof Error
    ? b instanceof Error && a.message === b.message
    : !(b instanceof Error) && Buffer.compare(a, b) === 0;
}

function looksUnfinished(sight: Sight): boolean {
  // UTF-16 may put a zero byte after the line end.
  return !(sight instanceof Error) && sight.length > 0 &&
    !sight.subarray(-2).some((byte) => byte === 10 || byte === 13);
}

function checkDelay(name: string, delay: number, least: number): void {
  if (typeof delay !== "number" || !(delay >= least && delay < 2 ** 31)) {
    refuse("invalid-option", {
      action: "watch the file",
      rule: `${name} is from ${least} to 2^31 - 1 milliseconds`,
      found: delay,
    });
  }
}

/**
 * Loads a server file and follows it. It compares the file's content, not its
 * time, so it sees edits in place, renames and swapped symbolic links alike. It
 * does not keep the process alive.
 *
 * @example
 * ```ts
 * import { watchRing } from "@ketama/ketama/watch";
 * import assert from "node:assert/strict";
 *
 * await assert.rejects(watchRing("absent.servers"), /no such file/);
 * ```
 *
 * @param path The server file.
 * @param options How to read it, and whom to tell.
 * @returns The watcher. It rejects if the file is not good at the start.
 */
export async function watchRing(
  path: string | URL,
  options: WatchOptions = {},
): Promise<RingWatcher> {
  const { onChange, onError, interval = 200, settle = 500 } = options;
  checkDelay("interval", interval, 1);
  checkDelay("settle", settle, 0);
  if (path instanceof URL && path.protocol === "file:") {
    path = fileURLToPath(path);
  }
  if (typeof path !== "string") {
    refuse("invalid-option", {
      action: "watch the file",
      rule: "it needs a path",
      found: path,
    });
  }
  // Absolute, so that a later change of directory does not matter.
  const file = resolve(path);
  const parseOptions = { fileName: path, ...options };
  const build = (sight: Sight): Ring => {
    if (sight instanceof Error) throw sight;
    return Ring.parse(sight, parseOptions);
  };

  let taken = await look(file);
  let current = build(taken);
  let latest = taken;
  let latestSince = 0;
  let isClosed = false;

  function consider(sight: Sight): void {
    if (!isSame(sight, latest)) {
      latest = sight;
      latestSince = performance.now();
    }
    const wait = looksUnfinished(sight) ? 3 * settle : settle;
    if (isSame(sight, taken) || performance.now() - latestSince < wait) return;
    taken = sight;
    const ring = build(sight);
    if (JSON.stringify(ring.servers) === JSON.stringify(current.servers)) {
      return;
    }
    const previous = current;
    current = ring;
    return onChange?.(ring, previous);
  }

  async function poll(): Promise<void> {
    const sight = await look(file);
    if (isClosed) return;
    timer = setTimeout(poll, interval).unref();
    try {
      // Awaited, so that an asynchronous `onChange` fails into `onError` too.
      await consider(sight);
    } catch (error) {
      if (!isClosed) onError?.(error as Error);
    }
  }

  let timer = setTimeout(poll, interval).unref();
  const close = (): void => {
    isClosed = true;
    clearTimeout(timer);
  };
  return {
    get current() {
      return current;
    },
    close,
    [Symbol.dispose]: close,
  };
}
