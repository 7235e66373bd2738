import { MAX_POINTS } from "../base/limits.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { CRC32 } from "../hash/crc.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { recipeDialect } from "./recipe/follow.ts";
import { wholeNumber } from "./value_rules.ts";

/** Options for {@linkcode groupcache}. */
export interface GroupcacheOptions {
  /** How many points each peer gets. The default is 50. */
  points?: number;
  /** groupcache's name for `points`. */
  replicas?: number;
}

const USUAL_POINTS = 50;

export const GROUPCACHE: DialectDefinition = {
  name: "groupcache",
  create: groupcache,
  selectedBy: ["Go groupcache: HTTPPool, or consistenthash.New(50, nil)"],
  options: () => ({
    points: {
      ...wholeNumber([1, MAX_POINTS], USUAL_POINTS),
      alias: "replicas",
      flag: { argument: "n", help: "points for each peer" },
    },
  }),
};

/**
 * Go's groupcache and its `consistenthash` package. An address is the peer as
 * it is given to `Set`, with its scheme. Weights do not count.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { groupcache } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const peers = [1, 2, 3].map((host) => `http://127.0.1.${host}:8080`);
 * const ring = new Ring(peers, { dialect: groupcache() });
 * assert.equal(ring.get("user:792916"), "http://127.0.1.1:8080");
 * ```
 */
export function groupcache(options?: GroupcacheOptions): Dialect {
  const chosen = readOptions(GROUPCACHE, options);
  return recipeDialect({
    label: "{index}{address}",
    digests: chosen.points ?? USUAL_POINTS,
    digestsPer: "server",
    zeroWeight: "allowed",
    pointHash: CRC32,
    keyHash: CRC32,
    sharedPoint: "last-listed",
  }, { name: GROUPCACHE.name, options: chosen });
}
