import { Buffer } from "node:buffer";
import { stat } from "node:fs/promises";
import { isAbsolute, resolve } from "node:path";
import process from "node:process";
import { clearTimeout, setTimeout } from "node:timers";
import { fileURLToPath } from "node:url";
import { refuse } from "../base/error.ts";
import { unlessIndex } from "../base/options.ts";
import { checkDialectOptions } from "../continuum/dialect_option.ts";
import { warnOnceOfNoPoint } from "../continuum/no_point.ts";
import type { Pool, ReadPoolOptions } from "../pools/read_pool.ts";
import { Ring } from "../server_file/ring.ts";
import {
  PARSE_OPTION_TYPES,
  parseServers,
} from "../server_file/parse_servers.ts";
import { fileError, readLimited } from "./read_file.ts";

/** Options for {@linkcode watchRing}. */
export interface WatchOptions extends ReadPoolOptions {
  /**
   * What reads the file: `readPool` from `@ketama/ketama/pools`, or a function of
   * your own. It is given these options. The default reads as `Ring.parse` does.
   */
  read?: (
    file: Uint8Array,
    options: ReadPoolOptions,
  ) => Pick<Pool, "servers" | "dialect">;
  /** Called when the pool or its dialect has changed, after `current` has. */
  onChange?: (ring: Ring, previous: Ring) => void;
  /**
   * Called once each time the file becomes broken, empty or missing, and with
   * whatever `onChange` throws. Without it, errors go nowhere.
   */
  onError?: (error: Error) => void;
  /** Milliseconds between reads of the file. The default is 200. */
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

const ACTION = "watch the file";
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;
/** How many times `settle` a file must stand if its last line is unfinished. */
const UNFINISHED_FACTOR = 3;

/** What one read of the file found. */
type Content = Uint8Array | Error;

async function readContent(path: string): Promise<Content> {
  try {
    const status = await stat(path);
    if (!status.isFile() && !status.isDirectory()) {
      // Reading a pipe could wait for ever.
      refuse("file-access", {
        action: `watch ${path}`,
        rule: "it must be a regular file",
      });
    }
    return await readLimited(path);
  } catch (error) {
    return fileError(`read ${path}`, error);
  }
}

function isSame(a: Content, b: Content): boolean {
  if (a instanceof Error) return b instanceof Error && a.message === b.message;
  return !(b instanceof Error) && Buffer.compare(a, b) === 0;
}

function looksUnfinished(content: Content): boolean {
  if (content instanceof Error || content.length === 0) return false;
  // Two bytes, since UTF-16 may put a zero after the line end.
  const end = content.subarray(-2);
  return !end.includes(LINE_FEED) && !end.includes(CARRIAGE_RETURN);
}

/** All that decides a ring's answers. */
function describe({ servers, dialect }: Ring): string {
  return JSON.stringify([servers, dialect.name, dialect.options]);
}

function toPath(path: string | URL): string {
  if (path instanceof URL && path.protocol === "file:") {
    return fileURLToPath(path);
  }
  if (typeof path === "string") return path;
  refuse("invalid-option", {
    action: ACTION,
    rule: "it needs a path",
    found: path instanceof URL ? path.href : path,
    remedy: "give a string or a file: URL",
  });
}

/** Makes a path absolute, so that a later change of directory does not matter. */
function toAbsolute(path: string): string {
  if (process.platform === "win32") return resolve(path);
  // `resolve` would drop `link/..`, which here leads to the parent of the link's target.
  return isAbsolute(path) ? path : `${process.cwd()}/${path}`;
}

function buildRing(bytes: Uint8Array, given: WatchOptions): Ring {
  const onWarning = given.onWarning && warnOnceOfNoPoint(given.onWarning);
  const options = onWarning ? { ...given, onWarning } : given;
  const { read } = options;
  const pool = read
    ? read(bytes, options)
    : { servers: parseServers(bytes, options), dialect: undefined };
  if (!Array.isArray(pool?.servers)) {
    refuse("invalid-option", {
      action: ACTION,
      rule: "read must give { servers, dialect }, as readPool does",
      found: pool,
    });
  }
  const dialect = pool.dialect ?? options.dialect;
  return new Ring(pool.servers, { dialect, onWarning });
}

function checkDelay(name: string, delay: number, least: number): void {
  if (typeof delay !== "number" || !(delay >= least && delay < 2 ** 31)) {
    refuse("invalid-option", {
      action: ACTION,
      rule: `${name} must be from ${least} to 2^31 - 1 milliseconds`,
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
 * @param path The server file or, with `read`, another program's configuration.
 * @param options How to read it, and whom to tell.
 * @returns The watcher. It rejects if the file is not good at the start.
 */
export async function watchRing(
  path: string | URL,
  options?: WatchOptions,
): Promise<RingWatcher> {
  const checked = checkDialectOptions(unlessIndex(options), {
    action: ACTION,
    types: {
      ...PARSE_OPTION_TYPES,
      read: "function",
      host: "string",
      onChange: "function",
      onError: "function",
      interval: "number",
      settle: "number",
    },
  });
  const { onChange, onError, interval = 200, settle = 500 } = checked;
  checkDelay("interval", interval, 1);
  checkDelay("settle", settle, 0);
  const fileName = toPath(path);
  const file = toAbsolute(fileName);
  const readOptions = { fileName, ...checked };
  const build = (content: Content): Ring => {
    if (content instanceof Error) throw content;
    return buildRing(content, readOptions);
  };

  // `taken` is what `current` or the last error came from. `latest` is what the
  // file has held since `latestSince`.
  let taken = await readContent(file);
  let current = build(taken);
  let latest = taken;
  let latestSince = 0;
  let isClosed = false;

  function consider(content: Content): void {
    if (!isSame(content, latest)) {
      latest = content;
      latestSince = performance.now();
    }
    const wait = looksUnfinished(content) ? UNFINISHED_FACTOR * settle : settle;
    if (isSame(content, taken) || performance.now() - latestSince < wait) {
      return;
    }
    taken = content;
    const ring = build(content);
    if (describe(ring) === describe(current)) return;
    const previous = current;
    current = ring;
    return onChange?.(ring, previous);
  }

  async function poll(): Promise<void> {
    const content = await readContent(file);
    if (isClosed) return;
    timer = setTimeout(poll, interval).unref();
    try {
      // Awaited, so that an asynchronous `onChange` fails into `onError` too.
      await consider(content);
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
