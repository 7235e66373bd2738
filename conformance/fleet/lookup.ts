import { buildContinuum } from "../../src/continuum/build.ts";
import { type Layout, ownerAt } from "../../src/continuum/continuum.ts";
import { type Dialect, searchRuleOf } from "../../src/continuum/dialect.ts";
import { copyPool, type WeightedServer } from "../../src/continuum/pool.ts";
import { findPosition } from "../../src/continuum/search_rules.ts";
import { refuse } from "../../src/base/error.ts";

export type Pool = readonly WeightedServer[];

/** One way to place keys on one pool. */
export interface Lookup {
  addressOf(key: Uint8Array): string;
  /** Its continuum, if it has one. */
  readonly layout?: Layout;
}

/**
 * Weights in megabytes give millions of points where each unit of weight gets
 * its own. No client runs so, and it would take most of the search's time.
 */
const MAX_BUILT_POINTS = 2 ** 21;
const MAX_POINTS_PER_SERVER = 256;

/** The position of the point that a key lands on. */
export function positionOf(layout: Layout, key: Uint8Array): number {
  const { continuum, dialect } = layout;
  return findPosition(continuum, dialect.hash(key) | 0, searchRuleOf(dialect));
}

/** It throws a `KetamaError` where the dialect cannot take the pool. */
export function ringLookup(servers: Pool, dialect: Dialect): Lookup {
  const action = `try the ${dialect.name} dialect`;
  const pool = copyPool(servers, dialect);
  const placements = dialect.place(pool);
  const points = placements.reduce((sum, { count }) => sum + count, 0);
  if (points === 0) {
    refuse("empty-ring", { action, rule: "no server has a point" });
  }
  if (
    points > Math.max(MAX_BUILT_POINTS, MAX_POINTS_PER_SERVER * pool.length)
  ) {
    refuse("limit-exceeded", {
      action,
      rule: "identify builds rings of up to 2^21 points",
      found: points,
    });
  }
  const placed = { ...dialect, place: () => placements };
  const layout = { pool, dialect, continuum: buildContinuum(pool, placed) };
  return {
    layout,
    addressOf: (key) =>
      pool[ownerAt(layout.continuum, positionOf(layout, key))].address,
  };
}
