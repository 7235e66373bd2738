import type { Dialect } from "../continuum/dialect.ts";
import { md5Word } from "../hash/md5.ts";
import { HASHES } from "../hash/hashes.ts";
import { libmemcachedLabel, placeAsLibmemcached } from "./libmemcached.ts";
import { oneOf, readOptions } from "./options.ts";
import { pointPerHash } from "./point_per_hash.ts";

/** Options for {@linkcode libmemcachedConsistent}. */
export interface LibmemcachedConsistentOptions {
  /** `MEMCACHED_BEHAVIOR_HASH`. The default is `"one_at_a_time"`. */
  hash?: "one_at_a_time" | "md5";
}

/**
 * libmemcached with `MEMCACHED_BEHAVIOR_KETAMA`, which is PHP's
 * `DISTRIBUTION_CONSISTENT` and pylibmc's `"ketama"`, set before the servers
 * are added.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { libmemcachedConsistent } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = libmemcachedConsistent();
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("user:636738"), "127.0.0.3:11211");
 * ```
 */
export function libmemcachedConsistent(
  options?: LibmemcachedConsistentOptions,
): Dialect {
  const name = "libmemcached-consistent";
  const chosen = readOptions(name, options, {
    hash: oneOf("one_at_a_time", "md5"),
  });
  const hash = chosen.hash === "md5"
    ? md5Word
    : HASHES.one_at_a_time_signed.firstWord;
  return {
    name,
    options: chosen,
    allowsZeroWeight: true,
    hash,
    hashName: chosen.hash ?? "one_at_a_time_signed",
    // One weight above 1 gives every server MD5 points. Keys keep their hash.
    place: (pool) =>
      pool.some(({ weight }) => weight > 1)
        ? placeAsLibmemcached(pool)
        : pool.map((server) =>
          pointPerHash(libmemcachedLabel(server), 100, hash)
        ),
  };
}
