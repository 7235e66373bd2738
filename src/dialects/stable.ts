import { refuse } from "../base/error.ts";
import { MAX_POINTS } from "../base/limits.ts";
import { type Dialect, POINTS_PER_MD5 } from "../continuum/dialect.ts";
import type { KeyHash } from "../hash/hash_function.ts";
import { borrowBytes, type Key } from "../hash/key.ts";
import { fillMd5Points } from "../hash/md5.ts";
import type { ByteHash } from "../hash/words.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { followSteps, recipeDialect } from "./recipe/follow.ts";
import type { Steps } from "./recipe/steps.ts";
import { wholeNumber } from "./value_rules.ts";

/** Options for {@linkcode stable}. */
export interface StableOptions {
  /** The points for each unit of weight. The default is 160. */
  points?: number;
  /**
   * Hashes keys, and `ADDRESS-k` for point `k`, to a 32-bit integer. The bytes
   * are lent for the call: do not keep or change them. The default is MD5.
   */
  hash?: (bytes: Uint8Array) => number;
}

const USUAL_POINTS = 160;

export const STABLE: DialectDefinition = {
  name: "stable",
  create: stable,
  selectedBy: ["no other program: no key ever moves between untouched servers"],
  options: () => ({
    points: {
      ...wholeNumber([1, MAX_POINTS], USUAL_POINTS),
      flag: { argument: "n", help: "points for each unit of weight" },
    },
    hash: { is: "a function", accepts: (value) => typeof value === "function" },
  }),
};

const RECIPE: Steps = {
  digestsPer: "weight",
  zeroWeight: "allowed",
  sharedPoint: "lowest-address",
};

// One wrapper for each function, so that `diff` sees when two rings share it.
const keyHashes = /* @__PURE__ */ new WeakMap<ByteHash, KeyHash>();

function keyHashOf(hashBytes: ByteHash): KeyHash {
  const keyHash = keyHashes.get(hashBytes) ?? ((key: Key): number => {
    const hash = hashBytes(borrowBytes(key));
    if (!Number.isInteger(hash) || hash < -(2 ** 31) || hash >= 2 ** 32) {
      refuse("invalid-option", {
        action: "use the stable dialect",
        rule: "hash must give a 32-bit integer",
        found: hash,
      });
    }
    return hash | 0;
  });
  keyHashes.set(hashBytes, keyHash);
  return keyHash;
}

/** For what no recipe can say: a user's hash, or a count that ends within a digest. */
function placer(pointsPerWeight: number, hash?: KeyHash): Dialect["place"] {
  return (pool) =>
    pool.map(({ address, weight }) => ({
      count: weight * pointsPerWeight,
      fill(points) {
        if (!hash) return fillMd5Points(address, points);
        for (let k = 0; k < points.length; k++) {
          points[k] = hash(`${address}-${k}`);
        }
      },
    }));
}

/**
 * For pools that need agree with no other program. A server's points depend on
 * its own address and weight alone, so no key ever moves between untouched
 * servers. Weight 0 drains a server.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { stable } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = stable({ points: 100 });
 * const ring = new Ring([{ address: "a:1", weight: 3 }], { dialect });
 * assert.equal([...ring.points()].length, 300);
 * ```
 */
export function stable(options?: StableOptions): Dialect {
  const { hash: hashBytes, ...chosen } = readOptions(STABLE, options);
  const { points = USUAL_POINTS } = chosen;
  const own = { name: STABLE.name, options: chosen };
  if (hashBytes) {
    const hash = keyHashOf(hashBytes);
    return {
      ...followSteps(RECIPE),
      name: STABLE.name,
      options: { ...chosen, hash: "custom" },
      hash,
      hashName: undefined,
      place: placer(points, hash),
    };
  }
  return points % POINTS_PER_MD5 === 0
    ? recipeDialect({ ...RECIPE, digests: points / POINTS_PER_MD5 }, own)
    : { ...followSteps(RECIPE), ...own, place: placer(points) };
}
