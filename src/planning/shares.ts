import { walkArcs } from "../continuum/arcs.ts";
import type { Layout } from "../continuum/continuum.ts";
import { hashesAlike, hashSpace } from "../continuum/dialect.ts";
import { refuse } from "../base/error.ts";
import type { Server } from "../continuum/pool.ts";
import { layoutOf, type Ring } from "../ring/ring.ts";
import { tally } from "../base/tally.ts";

/** Keys that pass from one server to another. */
export interface Flow {
  /** The address that had them. */
  from: string;
  /** The address that gets them. */
  to: string;
  /** Their share of the hash space, from 0 to 1. */
  share: number;
}

/** What {@linkcode diff} gives. */
export interface Difference {
  /** The share of the hash space that changes address, from 0 to 1. */
  moved: number;
  /** From where to where, the largest first. */
  flows: Flow[];
}

/** Each server's share of the hash space, by its position in the pool. */
export function arcShares(layout: Layout): Float64Array {
  const space = hashSpace(layout.dialect);
  const totals = new Float64Array(layout.pool.length);
  walkArcs(layout, layout, (start, end, owner) => {
    totals[owner] += (end - start) / space;
  });
  return totals;
}

/**
 * Each server's exact share of the hash space, from its arcs.
 *
 * @example
 * ```ts
 * import { Ring, shares } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const split = shares(new Ring(["a:1", "b:1"]));
 * assert.equal(split.get("a:1")! + split.get("b:1")!, 1);
 * ```
 *
 * @returns A share from 0 to 1 for every server, in the order of the pool.
 */
export function shares<T extends string | Server>(
  ring: Ring<T>,
): Map<T, number> {
  const totals = new Map<T, number>();
  arcShares(layoutOf(ring)).forEach((share, owner) => {
    const server = ring.servers[owner];
    totals.set(server, (totals.get(server) ?? 0) + share);
  });
  return totals;
}

/**
 * Exactly how much moves between two rings, from their arcs. It throws if they
 * hash keys differently, because their arcs cannot then be compared.
 *
 * @example
 * ```ts
 * import { diff, Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const before = new Ring(["a:1", "b:1", "c:1"]);
 * const { moved, flows } = diff(before, before.with("d:1"));
 * assert.ok(moved > 0.2 && moved < 0.3);
 * assert.ok(flows.every(({ to }) => to === "d:1"));
 * ```
 */
export function diff(
  before: Ring<string | Server>,
  after: Ring<string | Server>,
): Difference {
  const a = layoutOf(before);
  const b = layoutOf(after);
  if (!hashesAlike(a.dialect, b.dialect)) {
    refuse("different-hashes", {
      action: "compare the rings",
      rule: "they must use one key hash, and these hash keys differently",
      remedy: "measureMovement estimates what moves from sample keys",
    });
  }
  // An empty ring has no arcs to compare, and a lookup throws the error for that.
  before.get("");
  after.get("");
  // Numbering the addresses lets a pair of them be one number.
  const addresses = [...a.pool, ...b.pool].map(({ address }) => address);
  const numbers = new Map(addresses.map((address, i) => [address, i]));
  const numberOf = addresses.map((address) => numbers.get(address)!);
  const totals = new Map<number, number>();
  let moved = 0;
  walkArcs(a, b, (start, end, ownerA, ownerB) => {
    const from = numberOf[ownerA];
    const to = numberOf[a.pool.length + ownerB];
    if (from === to) return;
    const share = (end - start) / hashSpace(a.dialect);
    moved += share;
    tally(totals, from * addresses.length + to, share);
  });
  const flows = [...totals].map(([pair, share]) => ({
    from: addresses[Math.floor(pair / addresses.length)],
    to: addresses[pair % addresses.length],
    share,
  }));
  return { moved, flows: flows.sort((a, b) => b.share - a.share) };
}
