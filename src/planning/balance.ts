// How far each server's share of the hash space is from its share of the weight.
import { countPoints } from "../continuum/continuum.ts";
import { type Server, totalWeight } from "../continuum/pool.ts";
import { layoutOf, type Ring } from "../ring/ring.ts";
import { arcShares } from "./shares.ts";

/** One server in a {@linkcode Balance}. Shares are from 0 to 1. */
export interface ServerBalance {
  /** The server's address. */
  address: string;
  /** Its weight. */
  weight: number;
  /** How many points it has. */
  points: number;
  /** Its share of the hash space. */
  share: number;
  /** Its share of the total weight. */
  weightShare: number;
}

/** What {@linkcode measureBalance} gives, and `ketama stats --json` prints. */
export interface Balance {
  /** The name of the ring's dialect. */
  dialect: string;
  /** How many points the ring has. */
  points: number;
  /** The root mean square of `share / weightShare - 1`. */
  deviation: number;
  /** In the order of the pool. */
  servers: ServerBalance[];
}

/** How far a share is over the expected one, relatively: 0.1 is a tenth over. */
export function excess(share: number, expected: number): number {
  return expected > 0 ? share / expected - 1 : 0;
}

export function rootMeanSquare(values: readonly number[]): number {
  const squares = values.reduce((sum, value) => sum + value ** 2, 0);
  return values.length > 0 ? Math.sqrt(squares / values.length) : 0;
}

/**
 * Sets each server's exact share of the hash space beside its share of the
 * weight.
 *
 * @example
 * ```ts
 * import { measureBalance, Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring([{ address: "a:1", weight: 3 }, { address: "b:1" }]);
 * const [heavy] = measureBalance(ring).servers;
 * assert.equal(heavy.weightShare, 0.75);
 * assert.ok(Math.abs(heavy.share - 0.75) < 0.1);
 * ```
 */
export function measureBalance(ring: Ring<string | Server>): Balance {
  const layout = layoutOf(ring);
  const points = countPoints(layout);
  const shares = arcShares(layout);
  const total = totalWeight(layout.pool);
  const servers = layout.pool.map(({ address, weight }, owner) => ({
    address,
    weight,
    points: points[owner],
    share: shares[owner],
    weightShare: total > 0 ? weight / total : 0,
  }));
  const differences = servers
    .filter(({ weight }) => weight > 0)
    .map(({ share, weightShare }) => excess(share, weightShare));
  return {
    dialect: layout.dialect.name,
    points: layout.continuum.entries.length,
    deviation: rootMeanSquare(differences),
    servers,
  };
}
