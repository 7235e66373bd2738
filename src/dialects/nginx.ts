import { MAX_POINTS } from "../base/limits.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { CRC32, crc32 } from "../hash/crc.ts";
import { utf8, viewOf } from "../hash/key.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { wholeNumber } from "./value_rules.ts";

/** Options for {@linkcode nginx}. */
export interface NginxOptions {
  /**
   * How many points each unit of weight gets: Cache::Memcached::Fast's
   * `ketama_points`. The default is 160, which nginx always has.
   */
  points?: number;
}

const USUAL_POINTS = 160;
/** The number in Cache::Memcached::Fast's manual, which its users copy. */
const PERL_MANUAL_POINTS = 150;

export const NGINX: DialectDefinition = {
  name: "nginx",
  create: nginx,
  selectedBy: [
    "nginx: hash $key consistent",
    "Perl Cache::Memcached::Fast: ketama_points => N, with --points N",
  ],
  options: () => ({
    points: {
      ...wholeNumber([1, MAX_POINTS], USUAL_POINTS),
      flag: { argument: "n", help: "points for each unit of weight" },
    },
  }),
  variants: () => [{}, { points: PERL_MANUAL_POINTS }],
};

const SOCKET_PREFIX = /^unix:/i;
/** The last colon, where only digits follow it. */
const COLON_BEFORE_PORT = /:(?=\d*$)/;

/** The host, a zero byte, and the port if one is written. */
function labelOf(address: string): string {
  if (SOCKET_PREFIX.test(address)) {
    return address.replace(SOCKET_PREFIX, "") + "\0";
  }
  return COLON_BEFORE_PORT.test(address)
    ? address.replace(COLON_BEFORE_PORT, "\0")
    : address + "\0";
}

/** Each point is the CRC-32 of the label and the point before, which no recipe can say. */
function fillPoints(address: string, points: Uint32Array): void {
  const afterLabel = crc32(utf8(labelOf(address)));
  const previous = new Uint8Array(4);
  const view = viewOf(previous);
  for (let i = 0; i < points.length; i++) {
    points[i] = crc32(previous, afterLabel);
    view.setUint32(0, points[i], true);
  }
}

/**
 * nginx with `hash $key consistent`, and Perl's Cache::Memcached::Fast with
 * `ketama_points`. An address is the text of the `server` line. nginx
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
export function nginx(options?: NginxOptions): Dialect {
  const chosen = readOptions(NGINX, options);
  const { points: pointsPerWeight = USUAL_POINTS } = chosen;
  return {
    name: NGINX.name,
    options: chosen,
    hash: CRC32.firstWord,
    hashName: CRC32.name,
    place: (pool) =>
      pool.map(({ address, weight }) => ({
        count: pointsPerWeight * weight,
        fill: (points) => fillPoints(address, points),
      })),
  };
}
