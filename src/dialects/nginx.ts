import type { Dialect } from "../continuum/dialect.ts";
import { borrowBytes, utf8, viewOf } from "../hash/key.ts";
import { crc32 } from "../hash/crc.ts";
import { type NoOptions, readOptions } from "./options.ts";

function hostAndPort(address: string): string {
  if (/^unix:/i.test(address)) return address.slice(5) + "\0";
  return /:\d*$/.test(address)
    ? address.replace(/:(?=\d*$)/, "\0")
    : address + "\0";
}

/** Each point is the CRC-32 of the host, the port and the point before. */
function fillPoints(address: string, points: Uint32Array): void {
  const base = crc32(utf8(hostAndPort(address)));
  const previous = new Uint8Array(4);
  const view = viewOf(previous);
  for (let i = 0; i < points.length; i++) {
    points[i] = crc32(previous, base);
    view.setUint32(0, points[i], true);
  }
}

/**
 * nginx with `hash $key consistent`, and Perl's Cache::Memcached::Fast with
 * `ketama_points => 160`. An address is the text of the `server` line. nginx
 * sends the empty key round-robin, which no ring can follow.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { nginx } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = nginx();
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("session:28896"), "127.0.0.3:11211");
 * ```
 */
export function nginx(options?: NoOptions): Dialect {
  return {
    name: "nginx",
    options: readOptions("nginx", options, {}),
    hash: (key) => crc32(borrowBytes(key)),
    hashName: "crc32",
    place: (pool) =>
      pool.map(({ address, weight }) => ({
        count: 160 * weight,
        fill: (points) => fillPoints(address, points),
      })),
  };
}
