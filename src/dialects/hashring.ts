import type { Dialect } from "../continuum/dialect.ts";
import { md5Word } from "../hash/md5.ts";
import { doubleDigests, placeByWeight, zeroAsOne } from "./digest_counts.ts";
import { readOptions, wholeNumberUpTo } from "./options.ts";

/** Options for {@linkcode hashring}. */
export interface HashringOptions {
  /** A port that is left out of the hash. npm `memcached` sets 11211. */
  defaultPort?: number;
}

/**
 * npm `hashring`, and with `defaultPort: 11211` the npm `memcached` client.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { hashring } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = hashring();
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("item_665832"), "127.0.0.2:11211");
 * ```
 */
export function hashring(options?: HashringOptions): Dialect {
  const chosen = readOptions("hashring", options, {
    defaultPort: wholeNumberUpTo(65_535),
  });
  return {
    name: "hashring",
    options: chosen,
    allowsZeroWeight: true,
    hash: md5Word,
    hashName: "md5",
    place: (pool) =>
      placeByWeight(zeroAsOne(pool), doubleDigests, ({ address }) => {
        // It splits at every colon, so an IPv6 address keeps its port.
        const [host, port] = address.split(":");
        return Number(port) === chosen.defaultPort ? host : address;
      }),
  };
}
