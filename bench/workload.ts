// The pools and keys that the groups share.
import { Buffer } from "node:buffer";
import type { Ring } from "../mod.ts";

export type Keys = (string | Buffer)[];

/** One call of a lookup case looks up this many keys. */
export const BATCH = 2000;
// Forty times hashring's cache, and taken in turn, so that no cache answers.
const DISTINCT_KEYS = 200_000;

export function pool(size: number): string[] {
  return Array.from({ length: size }, (_, i) => {
    const number = i + 1;
    return `127.0.${number >> 8}.${number & 255}:11211`;
  });
}

/** The lists made so far, by their first key. */
const keyLists = new Map<string, string[]>();

function keysLike(make: (i: number) => string): string[] {
  if (!keyLists.has(make(0))) {
    const keys = Array.from({ length: DISTINCT_KEYS }, (_, i) => make(i));
    // Parsed, as keys from a request are: not the ropes that `+` leaves.
    keyLists.set(make(0), JSON.parse(JSON.stringify(keys)));
  }
  return keyLists.get(make(0))!;
}

export function shortKeys(): string[] {
  return keysLike((i) => `user:${i}:session`);
}

export function byteKeys(): Buffer[] {
  return shortKeys().map((key) => Buffer.from(key));
}

export function nonAsciiKeys(): string[] {
  return keysLike((i) => `ключ:${i}:键值🔑`);
}

/** URLs of 80 bytes, which take two of MD5's blocks. */
export function urlKeys(): string[] {
  return keysLike((i) =>
    `https://cdn.example.com/images/products/${i}/front.webp?width=640&v=`
      .padEnd(80, "7")
  );
}

/** Keys of 200 bytes, which take four blocks. */
export function longKeys(): string[] {
  return keysLike((i) => `/img/${i}/`.padEnd(200, "x"));
}

/** A case that gives `run` the next `BATCH` of the keys at each call. */
export function inBatches(
  run: (from: number, to: number) => unknown,
): () => unknown {
  let from = 0;
  return () => {
    from = (from + BATCH) % DISTINCT_KEYS;
    return run(from, from + BATCH);
  };
}

export function lookups<K>(keys: K[], get: (key: K) => unknown): () => unknown {
  return inBatches((from, to) => {
    let found = 0;
    for (let i = from; i < to; i++) if (get(keys[i])) found++;
    return found;
  });
}

/**
 * Calls `get` straight from the loop, as a user's code does. Behind a callback
 * Bun inlines it differently, which can hide a slowdown of a fifth.
 */
export function ringLookups(
  ring: Ring<string>,
  keys: (string | Uint8Array)[],
): () => unknown {
  return inBatches((from, to) => {
    let length = 0;
    for (let i = from; i < to; i++) length += ring.get(keys[i]).length;
    return length;
  });
}
