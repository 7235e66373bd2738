import type { Dialect } from "../continuum/dialect.ts";
import { refuseRepeats } from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { type NoOptions, readOptions } from "./options.ts";
import { recipeDialect } from "./recipe/follow.ts";
import type { Steps } from "./recipe/steps.ts";

export const UHASHRING: DialectDefinition = {
  name: "uhashring",
  create: uhashring,
  selectedBy: ['Python uhashring: HashRing(nodes, hash_fn="ketama")'],
};

const RECIPE: Steps = {
  arithmetic: "exact",
  zeroWeight: "allowed",
  search: "above",
  sharedPoint: "last-listed",
};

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
  return recipeDialect(RECIPE, {
    name: UHASHRING.name,
    options: readOptions(UHASHRING, options),
    // Programs may read this, and the ring goes by the recipe's `search`.
    strictlyAbove: true,
    readPool(pool) {
      refuseRepeats(UHASHRING.name, pool.map(({ address }) => address));
      return pool;
    },
  });
}
