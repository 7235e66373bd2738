import type { Layout } from "../continuum/continuum.ts";
import {
  downRuleOf,
  type OwnerLookup,
  walkFailover,
} from "../continuum/down_rule.ts";
import type { Server } from "../continuum/pool.ts";
import type { Key } from "../hash/key.ts";
import { layoutOf, type Ring } from "../ring/ring.ts";
import { weightsOf } from "./loads.ts";
import { copyDown } from "./options.ts";

function walkPastDown(layout: Layout, down: ReadonlySet<string>): OwnerLookup {
  const withPoints = [...weightsOf(layout).keys()];
  if (withPoints.every((address) => down.has(address))) return () => undefined;
  return (_, hash) => {
    const nextOwner = walkFailover(layout, hash);
    while (true) {
      const owner = nextOwner();
      if (!down.has(layout.pool[owner].address)) return owner;
    }
  };
}

/**
 * Looks keys up as the ring's own program does while some servers are down.
 * twemproxy and libmemcached build the ring again, so keys of servers that are
 * up move too. Dalli and PECL memcache hash the key again, and may give up.
 * The other dialects walk on round the ring.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { dalli } from "@ketama/ketama/dialects";
 * import { whileDown } from "@ketama/ketama/router";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring(["a:11211", "b:11211"], { dialect: dalli() });
 * assert.equal(whileDown(ring, ["a:11211"]).get("user:1"), "b:11211");
 * assert.equal(whileDown(ring, ring.servers).get("user:1"), undefined);
 * ```
 *
 * @param ring The whole pool, with the servers that are down.
 * @param down Their addresses. One that is not in the ring has no effect.
 * @returns An object whose `get` gives a key's server, or `undefined` where the
 * program gives up. Keep it for many keys, since making it may build a ring.
 */
export function whileDown<T extends string | Server>(
  ring: Ring<T>,
  down: Iterable<string>,
): { get(key: Key): T | undefined } {
  const layout = layoutOf(ring);
  const { lookup = walkPastDown } = downRuleOf(layout.dialect);
  const findOwner = lookup(layout, copyDown(down, "look up keys"));
  return {
    get(key) {
      const owner = findOwner(key, ring.locate(key).hash);
      return owner === undefined ? undefined : ring.servers[owner];
    },
  };
}
