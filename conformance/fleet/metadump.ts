// Lists one memcached server's keys with `lru_crawler metadump`, as memcached's
// doc/protocol.txt describes it. No command here changes or fetches an item.
import { Buffer } from "node:buffer";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { show } from "../../src/base/error.ts";
import type { Endpoint } from "./endpoint.ts";

/** Why a server gave no sample, or only part of one. */
export class DumpFailure extends Error {}

export interface Dump {
  readonly endpoint: Endpoint;
  /** Receives the keys, as bytes read as Latin-1. */
  readonly keys: Set<string>;
  readonly limit: number;
  /** Ends the dump, whatever it is waiting for. */
  readonly signal: AbortSignal;
  /** Whether the server's last answer was that its crawler is busy. */
  isBusy?: boolean;
}

/** A key of 250 bytes takes 750 when each is encoded. */
const MAX_LINE_BYTES = 8192;
const SPARE_LINES = 100;
const BUSY_PAUSE_MS = 100;
/** The `key=user%3A1` among a line's fields, whose order is not promised. */
const KEY_FIELD = /(?:^| )key=([^ ]+)/;
const BUSY = /^(BUSY|ERROR locked)/;
/** The first releases with dumps crash when a reader leaves before the end. */
const FRAGILE_VERSION = /^VERSION (1\.4\.3[123])\b/;

const SOCKET_ERRORS: Record<string, string> = {
  ECONNREFUSED: "it refused the connection",
  ECONNRESET: "it reset the connection",
  EHOSTUNREACH: "its host cannot be reached",
  ENETUNREACH: "its network cannot be reached",
  ENOTFOUND: "its name does not resolve",
  EAI_AGAIN: "its name does not resolve",
  ENOENT: "there is no such socket",
  EACCES: "permission to connect is denied",
};

const REFUSALS: [reply: RegExp, meaning: string][] = [
  [/not allowed/, "it has dumps turned off (memcached -X)"],
  [/crawler disabled/, "its LRU crawler is off (memcached -o no_lru_crawler)"],
  [/unauthenticated/, "it wants a password, and none is ever sent"],
  [
    /^(ERROR|CLIENT_ERROR)/,
    "it cannot list its keys, as a proxy or a memcached before 1.4.31 cannot",
  ],
];

/** Values are URI-encoded byte by byte: `+` is no space, and they need not be UTF-8. */
function decodeValue(value: string): string {
  return value.replace(
    /%([\da-f]{2})/gi,
    (_, digits) => String.fromCharCode(parseInt(digits, 16)),
  );
}

/**
 * Sends one command on a connection of its own, and reads lines until `onLine`
 * gives a result. Closing the connection is the only way to stop a dump.
 */
function ask<T>(
  { endpoint, signal }: Dump,
  command: string,
  onLine: (line: string) => T | undefined,
): Promise<T> {
  signal.throwIfAborted();
  const socket = connect(endpoint);
  let onAbort: () => void;
  return new Promise<T>((resolve, reject) => {
    const fail = (reason: string): void => reject(new DumpFailure(reason));
    let unfinished = "";
    const onData = (chunk: Buffer): void => {
      const lines = (unfinished + chunk.toString("latin1")).split(/\r?\n/);
      unfinished = lines.pop()!;
      for (const line of lines) {
        const result = onLine(line);
        if (result === undefined) continue;
        socket.off("data", onData);
        return resolve(result);
      }
      if (unfinished.length > MAX_LINE_BYTES) {
        fail("it sent a line longer than any of memcached's");
      }
    };
    onAbort = () => reject(signal.reason);
    signal.addEventListener("abort", onAbort);
    socket.on("connect", () => socket.write(`${command}\r\n`));
    socket.on("data", onData);
    socket.on("error", (error: NodeJS.ErrnoException) => {
      fail(SOCKET_ERRORS[error.code ?? ""] ?? error.message);
    });
    socket.on("close", () => {
      fail(
        "it closed the connection early, as one that needs TLS or the binary " +
          "protocol does",
      );
    });
  }).finally(() => {
    signal.removeEventListener("abort", onAbort);
    socket.destroy();
  });
}

/** Gives `END` where the sample is complete, and otherwise the server's reply. */
async function crawl(dump: Dump, scope: "hash" | "all"): Promise<string> {
  // A live dump may repeat a key now and then, but only a fault goes on so.
  let linesLeft = 2 * dump.limit + SPARE_LINES;
  while (true) {
    const reply = await ask(dump, `lru_crawler metadump ${scope}`, (line) => {
      dump.isBusy = BUSY.test(line);
      if (dump.isBusy) return line;
      if (--linesLeft < 0) return "END";
      // Newer servers open the dump with OK.
      if (line === "OK") return undefined;
      const key = KEY_FIELD.exec(line)?.[1];
      if (key === undefined) return line;
      dump.keys.add(decodeValue(key));
      return dump.keys.size < dump.limit ? undefined : "END";
    });
    if (!dump.isBusy) return reply;
    await sleep(BUSY_PAUSE_MS);
  }
}

async function refuseFragileServer(dump: Dump): Promise<void> {
  const reply = await ask(dump, "version", (line) => line);
  const version = FRAGILE_VERSION.exec(reply)?.[1];
  if (version === undefined) return;
  throw new DumpFailure(
    `it is memcached ${version}, which can crash when a dump is cut short`,
  );
}

/** Adds up to `limit` keys to `dump.keys`, or throws a {@linkcode DumpFailure}. */
export async function dumpKeys(dump: Dump): Promise<void> {
  // The hash table's order is a fair sample. `all` starts with the least
  // recently used keys, which are the likeliest to be from an older pool.
  let reply = await crawl(dump, "hash");
  if (/^(BADCLASS|ERROR$)/.test(reply)) {
    if (reply.startsWith("BADCLASS")) await refuseFragileServer(dump);
    reply = await crawl(dump, "all");
  }
  // With no item in any class, the crawl of `all` does not start.
  if (reply === "END" || reply.startsWith("NOTSTARTED")) return;
  const meaning = REFUSALS.find(([pattern]) => pattern.test(reply))?.[1] ??
    "it does not answer as memcached does";
  throw new DumpFailure(`${meaning}; it said ${show(reply)}`);
}
