// Follows a dialect's rule for servers that are down.
import { refuse } from "../base/error.ts";
import { buildContinuum } from "../continuum/build.ts";
import { type Layout, ownerAt } from "../continuum/continuum.ts";
import { type DownRule, searchRuleOf } from "../continuum/dialect.ts";
import { copyPool, isList, type Server } from "../continuum/pool.ts";
import { findPosition, walkFrom, winnerAt } from "../continuum/search_rules.ts";
import type { Key } from "../hash/key.ts";
import { layoutOf, type Ring } from "../ring/ring.ts";
import { weightsOf } from "./loads.ts";

/** Gives an index into the pool, or `undefined` where the program gives up. */
export type OwnerLookup = (key: Key, hash: number) => number | undefined;

/**
 * Gives indexes into the pool, one a call and without end: the hash's owner,
 * and then the owner of each further point that a failing key would reach.
 */
export function walkFailover(
  { continuum, dialect }: Layout,
  hash: number,
): () => number {
  const nextPosition = walkFrom(continuum, hash | 0, searchRuleOf(dialect));
  // Only for one lap, so that a server that wins no point is reached in the end.
  let positionsToCheck = dialect.downRule?.kind === "walk-winners"
    ? continuum.entries.length
    : 0;
  return () => {
    while (true) {
      const position = nextPosition();
      const isSkipped = positionsToCheck-- > 0 &&
        winnerAt(continuum, position) !== position;
      if (!isSkipped) return ownerAt(continuum, position);
    }
  };
}

function ownerOf(
  { continuum, dialect }: Omit<Layout, "pool">,
  hash: number,
): number {
  const position = findPosition(continuum, hash | 0, searchRuleOf(dialect));
  return ownerAt(continuum, position);
}

function byWalking(layout: Layout, isUp: boolean[]): OwnerLookup {
  const addresses = weightsOf(layout);
  const canEnd = layout.pool.some(({ address }, owner) =>
    isUp[owner] && addresses.has(address)
  );
  return (_, hash) => {
    const nextOwner = walkFailover(layout, hash);
    while (canEnd) {
      const owner = nextOwner();
      if (isUp[owner]) return owner;
    }
  };
}

function byRehashing(
  layout: Layout,
  isUp: boolean[],
  rule: DownRule & { kind: "rehash" },
): OwnerLookup {
  return (key, hash) => {
    const first = ownerOf(layout, hash);
    if (isUp[first]) return first;
    for (const laterHash of rule.laterHashes(key)) {
      const owner = ownerOf(layout, laterHash);
      if (isUp[owner]) return owner;
    }
  };
}

function byRebuilding(
  { pool, dialect }: Layout,
  isUp: boolean[],
  rule: DownRule & { kind: "rebuild" },
): OwnerLookup {
  const owners = [...pool.keys()].filter((owner) => isUp[owner]);
  const continuum = buildContinuum(owners.map((owner) => pool[owner]), {
    ...dialect,
    place: (up) => rule.place?.(up, pool) ?? dialect.place(up),
  });
  if (continuum.entries.length === 0) return () => undefined;
  return (_, hash) => owners[ownerOf({ continuum, dialect }, hash)];
}

/** The continuum must have a point by the time that a key is looked up. */
export function lookupWhileDown(
  layout: Layout,
  down: ReadonlySet<string>,
): OwnerLookup {
  const isUp = layout.pool.map(({ address }) => !down.has(address));
  if (!isUp.includes(false)) return (_, hash) => ownerOf(layout, hash);
  const rule = layout.dialect.downRule;
  switch (rule?.kind) {
    case "rebuild":
      return byRebuilding(layout, isUp, rule);
    case "rehash":
      return byRehashing(layout, isUp, rule);
    default:
      return byWalking(layout, isUp);
  }
}

export function copyDown(down: Iterable<string>, action: string): Set<string> {
  if (!isList(down)) {
    const rule = "down must be a list of addresses";
    refuse("invalid-option", { action, rule, found: down });
  }
  const servers = copyPool(down, { allowsZeroWeight: true });
  return new Set(servers.map(({ address }) => address));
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
  const lookup = lookupWhileDown(
    layoutOf(ring),
    copyDown(down, "look up keys while servers are down"),
  );
  return {
    get(key) {
      const owner = lookup(key, ring.locate(key).hash);
      return owner === undefined ? undefined : ring.servers[owner];
    },
  };
}
