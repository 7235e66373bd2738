import type { Dialect } from "../continuum/dialect.ts";
import { md5Word } from "../hash/md5.ts";
import { refuseRepeats } from "./address.ts";
import { integerDigests, placeByWeight } from "./digest_counts.ts";
import { type NoOptions, readOptions } from "./options.ts";
import { lastListedWins } from "./precedence.ts";

/**
 * Python's uhashring with `hash_fn="ketama"`, given `str` keys. An address is
 * the node's name.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { uhashring } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = uhashring();
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("jwHz"), "127.0.0.1:11211");
 * ```
 */
export function uhashring(options?: NoOptions): Dialect {
  return {
    name: "uhashring",
    options: readOptions("uhashring", options, {}),
    allowsZeroWeight: true,
    strictlyAbove: true,
    hash: md5Word,
    hashName: "md5",
    precedence: lastListedWins,
    place(pool) {
      refuseRepeats("uhashring", pool.map(({ address }) => address));
      return placeByWeight(pool, integerDigests, ({ address }) => address);
    },
  };
}
