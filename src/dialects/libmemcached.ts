import type { Dialect, Placement } from "../continuum/dialect.ts";
import { md5Word } from "../hash/md5.ts";
import type { Server, WeightedServer } from "../continuum/pool.ts";
import { MEMCACHED_PORT, refuseServer, splitAddress } from "./address.ts";
import { placeByWeight, singleDigests, zeroAsOne } from "./digest_counts.ts";
import { type NoOptions, readOptions } from "./options.ts";

export function libmemcachedLabel({ address }: Server): string {
  const { host, port } = splitAddress("libmemcached", address);
  const isSocket = host.startsWith("/");
  if (isSocket && !port) {
    // Which of the two is hashed depends on the call that added the socket.
    refuseServer(
      "libmemcached",
      "a socket is PATH:11211 if PHP's addServer adds it, and otherwise PATH:0",
      address,
    );
  }
  const number = isSocket ? Number(port) : Number(port) || MEMCACHED_PORT;
  return number === MEMCACHED_PORT ? host : `${host}:${number}`;
}

export function placeAsLibmemcached(
  pool: readonly WeightedServer[],
): Placement[] {
  return placeByWeight(zeroAsOne(pool), singleDigests, libmemcachedLabel);
}

/**
 * libmemcached with `MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED`, which is PHP's
 * `OPT_LIBKETAMA_COMPATIBLE` and pylibmc's `"ketama_weighted"`.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { libmemcached } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = libmemcached();
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("hO3QLSimI"), "127.0.0.1:11211");
 * ```
 */
export function libmemcached(options?: NoOptions): Dialect {
  return {
    name: "libmemcached",
    options: readOptions("libmemcached", options, {}),
    allowsZeroWeight: true,
    hash: md5Word,
    hashName: "md5",
    place: placeAsLibmemcached,
  };
}
