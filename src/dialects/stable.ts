import type { Dialect } from "../continuum/dialect.ts";
import { refuse } from "../base/error.ts";
import { borrowBytes, type Key } from "../hash/key.ts";
import { MAX_POINTS } from "../base/limits.ts";
import { fillMd5Points, md5Word } from "../hash/md5.ts";
import type { ByteHash } from "../hash/words.ts";
import { readOptions, wholeNumberUpTo } from "./options.ts";
import { pointPerHash } from "./point_per_hash.ts";
import { sortedByLabel } from "./precedence.ts";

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

// One wrapper for each function, so that `diff` sees when two rings share it.
const keyHashes = /* @__PURE__ */ new WeakMap<ByteHash, (key: Key) => number>();

function keyHashOf(hashBytes: ByteHash): (key: Key) => number {
  const keyHash = keyHashes.get(hashBytes) ?? ((key: Key): number => {
    const hash = hashBytes(borrowBytes(key));
    if (!Number.isInteger(hash) || hash < -(2 ** 31) || hash >= 2 ** 32) {
      refuse("invalid-option", {
        action: "use the stable dialect",
        rule: "hash gives a 32-bit integer",
        found: hash,
      });
    }
    return hash | 0;
  });
  keyHashes.set(hashBytes, keyHash);
  return keyHash;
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
  const { hash, ...chosen } = readOptions("stable", options, {
    points: wholeNumberUpTo(MAX_POINTS, 160),
    hash: { is: "a function", accepts: (value) => typeof value === "function" },
  });
  const custom = hash && keyHashOf(hash);
  return {
    name: "stable",
    options: custom ? { ...chosen, hash: "custom" } : chosen,
    allowsZeroWeight: true,
    hash: custom ?? md5Word,
    hashName: custom ? undefined : "md5",
    precedence: (pool) => sortedByLabel(pool.map(({ address }) => address)),
    place: (pool) =>
      pool.map(({ address, weight }) => {
        const count = weight * (chosen.points ?? 160);
        return custom
          ? pointPerHash(address, count, custom)
          : { count, fill: (points) => fillMd5Points(address, points) };
      }),
  };
}
