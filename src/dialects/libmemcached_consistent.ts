import type { Dialect } from "../continuum/dialect.ts";
import { rebuildRing } from "../continuum/down_rule.ts";
import type { WeightedServer } from "../continuum/pool.ts";
import type { DialectDefinition } from "./definition.ts";
import {
  type LibmemcachedHash,
  libmemcachedOptions,
  libmemcachedRecipe,
  libmemcachedVariants,
  readLibmemcachedPool,
} from "./libmemcached.ts";
import { readOptions } from "./options.ts";
import { followSteps } from "./recipe/follow.ts";

/** Options for {@linkcode libmemcachedConsistent}. */
export interface LibmemcachedConsistentOptions {
  /**
   * The hash of keys and, while no weight is above 1, of points. The client
   * must set it before it adds its servers. The default is `"one_at_a_time"`.
   */
  hash?: LibmemcachedHash;
  /**
   * Whether an IPv6 host is hashed with its brackets, as PHP does. pylibmc
   * takes them off. The default is `true`.
   */
  ipv6Brackets?: boolean;
}

const USUAL_HASH = "one_at_a_time";

export const LIBMEMCACHED_CONSISTENT: DialectDefinition = {
  name: "libmemcached-consistent",
  create: libmemcachedConsistent,
  selectedBy: [
    "C: MEMCACHED_BEHAVIOR_KETAMA or MEMCACHED_DISTRIBUTION_CONSISTENT",
    "PHP: Memcached::DISTRIBUTION_CONSISTENT",
    "PHP sessions: session.save_handler=memcached, with its defaults",
    'pylibmc: "ketama": True or "distribution": "consistent"',
  ],
  options: () => libmemcachedOptions(USUAL_HASH),
  variants: (hints) => libmemcachedVariants(USUAL_HASH, hints),
};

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
  const chosen = readOptions(LIBMEMCACHED_CONSISTENT, options);
  const recipe = libmemcachedRecipe({ hash: USUAL_HASH, ...chosen });
  const weighted = followSteps(recipe, readLibmemcachedPool);
  const unweighted = followSteps({
    ...recipe,
    digests: 100,
    digestsPer: "server",
    pointHash: recipe.keyHash,
    pointsPerDigest: 1,
  }, readLibmemcachedPool);
  // One weight above 1 gives every server MD5 points. Keys keep their hash.
  const modeOf = (pool: readonly WeightedServer[]) =>
    pool.some(({ weight }) => weight > 1) ? weighted : unweighted;
  return {
    ...unweighted,
    name: LIBMEMCACHED_CONSISTENT.name,
    options: chosen,
    place: (pool) => modeOf(pool).place(pool),
    // The mode is set as servers are added, so one that is down still counts.
    downRule: rebuildRing((wholePool) => modeOf(wholePool).place),
  };
}
