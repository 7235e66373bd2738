import { MAX_POINTS } from "../base/limits.ts";
import { buildContinuum } from "../continuum/build.ts";
import { ownerAt, pointAt } from "../continuum/continuum.ts";
import type { Dialect, Placement } from "../continuum/dialect.ts";
import { WALK_WINNERS } from "../continuum/down_rule.ts";
import { totalWeight, type WeightedServer } from "../continuum/pool.ts";
import { winnerAt } from "../continuum/search_rules.ts";
import { CRC32, crc32 } from "../hash/crc.ts";
import { utf8, viewOf } from "../hash/key.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { isPlainRecord, wholeNumber } from "./value_rules.ts";

/** Options for {@linkcode nginx}. */
export interface NginxOptions {
  /**
   * How many points each unit of weight gets: Cache::Memcached::Fast's
   * `ketama_points`. The default is 160, which nginx always has.
   */
  points?: number;
  /**
   * By address, the points that a server loses to one that is marked `down` and
   * left out of the pool. `readPool` sets it in the few pools that need it.
   */
  lostPoints?: Readonly<Record<string, readonly number[]>>;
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
    lostPoints: {
      is: "an object of addresses and their lists of points",
      accepts: (value) =>
        isPlainRecord(value) &&
        Object.values(value).every((points) =>
          Array.isArray(points) && points.every(Number.isInteger)
        ),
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

function placeServer(
  address: string,
  { count, lost }: { count: number; lost?: readonly number[] },
): Placement {
  // A count past the limit is refused before any point is made.
  if (!lost || count > MAX_POINTS) {
    return { count, fill: (points) => fillPoints(address, points) };
  }
  const all = new Uint32Array(count);
  fillPoints(address, all);
  const kept = all.filter((point) => !lost.includes(point));
  return { count: kept.length, fill: (points) => points.set(kept) };
}

/**
 * The options with which the servers that are up give nginx's answers on their
 * own. nginx gives a shared point to the server listed first, even if that is
 * down, so the other never gets it.
 *
 * @param upstream Every `server` line but the backups, in order.
 */
export function optionsWithoutDown(
  upstream: readonly (WeightedServer & { isDown: boolean })[],
): NginxOptions | undefined {
  const isTooLarge = totalWeight(upstream) * USUAL_POINTS > MAX_POINTS;
  if (isTooLarge || !upstream.some(({ isDown }) => isDown)) return undefined;
  const continuum = buildContinuum(upstream, nginx());
  const addressesUp = new Set(
    upstream.filter(({ isDown }) => !isDown).map(({ address }) => address),
  );
  const lost = new Map<string, number[]>();
  for (let position = 0; position < continuum.entries.length; position++) {
    const { address } = upstream[ownerAt(continuum, position)];
    const winner = upstream[ownerAt(continuum, winnerAt(continuum, position))];
    const losesToDown = winner.isDown && winner.address !== address;
    if (!losesToDown || !addressesUp.has(address)) continue;
    if (!lost.has(address)) lost.set(address, []);
    lost.get(address)!.push(pointAt(continuum, position, 0));
  }
  return lost.size > 0 ? { lostPoints: Object.fromEntries(lost) } : undefined;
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
  const lostPoints = new Map(Object.entries(chosen.lostPoints ?? {}));
  return {
    name: NGINX.name,
    options: chosen,
    hash: CRC32.firstWord,
    hashName: CRC32.name,
    place: (pool) =>
      pool.map(({ address, weight }) =>
        placeServer(address, {
          count: pointsPerWeight * weight,
          lost: lostPoints.get(address),
        })
      ),
    // After 21 points that are down nginx takes any server, so walking on is right too.
    downRule: WALK_WINNERS,
  };
}
