import { show } from "../base/error.ts";
import type { Dialect, Placement } from "../continuum/dialect.ts";
import type { Server, WeightedServer } from "../continuum/pool.ts";
import { CRC32 } from "../hash/crc.ts";
import { mixInteger } from "../hash/jenkins.ts";
import { DJB2, SDBM } from "../hash/polynomial.ts";
import { refuseServer } from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { checkValue, oneOf, wholeNumber } from "./value_rules.ts";

/** Options for {@linkcode haproxy}: the words after `hash-type consistent`. */
export interface HaproxyOptions {
  /** The function that the line names. With none, keys get sdbm and avalanche. */
  hash?: "sdbm" | "djb2" | "crc32";
  /** Whether `avalanche` follows the function's name. */
  avalanche?: boolean;
}

/** e2e/haproxy_test.ts holds each one to the real proxy. */
const HASH_FUNCTIONS = { sdbm: SDBM, djb2: DJB2, crc32: CRC32 };

export const HAPROXY: DialectDefinition = {
  name: "haproxy",
  create: haproxy,
  selectedBy: ["HAProxy: hash-type consistent, with balance uri or hdr(NAME)"],
  options: () => ({
    hash: {
      ...oneOf(...Object.keys(HASH_FUNCTIONS)),
      fallback: undefined,
      flag: { argument: "name", help: "the key hash" },
    },
    avalanche: {
      ...oneOf(false, true),
      fallback: undefined,
      flag: { help: "hash-type has this word after the hash's name" },
    },
  }),
  variants: () => [
    {},
    ...Object.keys(HASH_FUNCTIONS).map((hash) => ({ hash })),
    { hash: "djb2", avalanche: true },
    { hash: "crc32", avalanche: true },
  ],
};

const POINTS_PER_WEIGHT = 16;
const MAX_WEIGHT = 256;
/** Each id has room for the points of the largest weight. */
const POINTS_PER_ID = 4096;
const MAX_ID = 2 ** 31 - 1;

/** What HAProxy's `avalanche` does to a hash, and what makes its points. */
function mix(integer: number): number {
  return Math.imul(mixInteger(integer), 0xc0000001);
}

/** The `id` of a server's line. Text such as "web-1" is the user's own field. */
function writtenId(server: Server): number | undefined {
  const { address, id } = server as Server & { id?: unknown };
  const isNumeral = typeof id === "string" && /^\d+$/.test(id);
  if (typeof id !== "number" && !isNumeral) return undefined;
  checkValue(id, {
    action: `use the server ${show(address)}`,
    code: "invalid-server",
    name: "id",
    rule: wholeNumber([1, MAX_ID]),
  });
  return Number(id);
}

/** A server with no id takes its place in the list, or the next id that is free. */
export function serverIds(pool: readonly Server[]): number[] {
  const written = pool.map(writtenId);
  const taken = new Set<number>();
  for (const id of written) {
    if (id === undefined) continue;
    if (taken.has(id)) {
      refuseServer(HAPROXY.name, {
        rule: "each server must have its own id",
        found: id,
      });
    }
    taken.add(id);
  }
  let counter = 0;
  return written.map((id) => {
    counter++;
    if (id !== undefined) return id;
    while (taken.has(counter)) counter++;
    return counter;
  });
}

function placeServer(
  { address, weight }: WeightedServer,
  id: number,
): Placement {
  if (weight > MAX_WEIGHT) {
    refuseServer(HAPROXY.name, {
      rule: `the weight of ${show(address)} must be at most ${MAX_WEIGHT}`,
      found: weight,
      remedy: "give the weights that HAProxy's configuration has",
    });
  }
  const first = Math.imul(id, POINTS_PER_ID);
  return {
    count: POINTS_PER_WEIGHT * weight,
    fill(points) {
      for (let i = 0; i < points.length; i++) points[i] = mix(first + i);
    },
  };
}

/** The options in one form. HAProxy mixes by default only where no hash is named. */
function chooseOptions(options?: HaproxyOptions): HaproxyOptions {
  const given = readOptions(HAPROXY, options);
  const { hash = "sdbm", avalanche = given.hash === undefined } = given;
  if (!avalanche) return { hash };
  return hash === "sdbm" ? {} : { hash, avalanche };
}

/**
 * HAProxy with `hash-type consistent`. A key goes to the nearest point, on
 * either side. Points come from a server's `id`, which by default is its place
 * in the pool, so list the servers in the order of the backend. To take one out
 * and leave the others' keys alone, give it weight 0. A weight is at most 256.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { haproxy } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = haproxy();
 * const ring = new Ring(["web-1:80", "web-2:80", "web-3:80"], { dialect });
 * assert.equal(ring.get("/api/v1/users/371237"), "web-3:80");
 * ```
 */
export function haproxy(options?: HaproxyOptions): Dialect {
  const chosen = chooseOptions(options);
  const { hash = "sdbm", avalanche = chosen.hash === undefined } = chosen;
  const { firstWord } = HASH_FUNCTIONS[hash];
  return {
    name: HAPROXY.name,
    options: { ...chosen },
    allowsZeroWeight: true,
    serverFields: ["id"],
    search: { point: "nearest" },
    hash: avalanche ? (key) => mix(firstWord(key)) : firstWord,
    hashName: avalanche ? `${hash} with avalanche` : hash,
    place: (pool) => serverIds(pool).map((id, i) => placeServer(pool[i], id)),
  };
}
