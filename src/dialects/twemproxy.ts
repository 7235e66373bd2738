import type { Dialect } from "../continuum/dialect.ts";
import {
  type Key,
  loadKey,
  ownBytes,
  scratch,
  scratchPrefix,
  utf8,
} from "../hash/key.ts";
import { HASHES } from "../hash/hashes.ts";
import { type Server, totalWeight } from "../continuum/pool.ts";
import {
  MEMCACHED_PORT,
  refuseRepeats,
  refuseServer,
  splitAddress,
} from "./address.ts";
import { placeByWeight, singleDigests } from "./digest_counts.ts";
import { oneOf, readOptions } from "./options.ts";
import { compareBytes, sortedByLabel } from "./precedence.ts";
import { TWEMPROXY_HASHES, type TwemproxyHash } from "./twemproxy_hashes.ts";

/** Options for {@linkcode twemproxy}. */
export interface TwemproxyOptions {
  /** The pool's `hash:`. The default is `"fnv1a_64"`. */
  hash?: TwemproxyHash;
  /** The pool's `hash_tag:`, two characters such as `"{}"`. */
  hashTag?: string;
}

const NAME = "twemproxy";
// The proxy cuts `LABEL-k` at 272 bytes, and `-k` takes up to 8.
const MAX_LABEL_BYTES = 264;

function unnamedLabel(address: string): string {
  // It takes the text up to the port's end, so a socket keeps the colon.
  if (address.startsWith("/")) return address + ":";
  const { host, port } = splitAddress(NAME, address);
  if (!Number(port)) refuseServer(NAME, "an address has a port", address);
  if (host.startsWith("[")) {
    refuseServer(
      NAME,
      "an IPv6 host has no brackets, as in ::1:11211",
      address,
    );
  }
  return Number(port) === MEMCACHED_PORT ? host : address;
}

function label({ address, name }: Server): string {
  const text = name ?? unnamedLabel(address);
  if (
    typeof text !== "string" || !text || utf8(text).length > MAX_LABEL_BYTES
  ) {
    refuseServer(
      NAME,
      `a name or address has 1 to ${MAX_LABEL_BYTES} bytes`,
      text,
    );
  }
  return text;
}

/** The bytes inside the first tag, or all of them if it is missing or empty. */
function taggedBytes(key: Key, tag: string): Uint8Array {
  const loaded = loadKey(key);
  const bytes = loaded < 0 ? ownBytes(key) : scratchPrefix(loaded);
  let start = 0;
  while (start < bytes.length && bytes[start++] !== tag.charCodeAt(0));
  let end = start;
  while (end < bytes.length && bytes[end] !== tag.charCodeAt(1)) end++;
  if (end === start || end === bytes.length) return bytes;
  if (loaded < 0) return bytes.subarray(start, end);
  for (let at = start; at < end; at++) scratch[at - start] = scratch[at];
  return scratchPrefix(end - start);
}

function keyHash(name: TwemproxyHash, tag?: string): (key: Key) => number {
  const { firstWord } = HASHES[TWEMPROXY_HASHES[name]];
  return (key) => {
    const hash = tag && (typeof key !== "string" || key.includes(tag[0]))
      ? firstWord(taggedBytes(key, tag))
      : firstWord(key);
    return key.length ? hash : 0;
  };
}

/**
 * twemproxy (nutcracker) with `distribution: ketama`. A server's `name` is its
 * node name.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { twemproxy } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = twemproxy({ hash: "fnv1a_64" });
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("session:26342"), "127.0.0.3:11211");
 * ```
 */
export function twemproxy(options?: TwemproxyOptions): Dialect {
  const chosen = readOptions(NAME, options, {
    hash: oneOf(...Object.keys(TWEMPROXY_HASHES)),
    hashTag: {
      is: "two ASCII characters",
      accepts: (value) => typeof value === "string" && /^[ -~]{2}$/.test(value),
    },
  });
  const { hash = "fnv1a_64", hashTag } = chosen;
  return {
    name: NAME,
    options: chosen,
    hash: keyHash(hash, hashTag),
    hashName: TWEMPROXY_HASHES[hash] + (hashTag ? ` inside ${hashTag}` : ""),
    hashSpace: hash === "crc32" ? 2 ** 15 : undefined,
    precedence: (pool) =>
      sortedByLabel(
        pool.map(label),
        (a, b) => a.length - b.length || compareBytes(a, b),
      ),
    place(pool) {
      refuseRepeats(NAME, pool.map(label));
      if (totalWeight(pool) >= 2 ** 32) {
        refuseServer(NAME, "the total weight fits 32 bits", totalWeight(pool));
      }
      return placeByWeight(pool, singleDigests, label);
    },
  };
}
