// The arithmetic of bounded loads, and the order in which servers are offered.
import { refuse } from "../base/error.ts";
import { tally } from "../base/tally.ts";
import { countPoints, type Layout, ownerAt } from "../continuum/continuum.ts";
import { searchRuleOf } from "../continuum/dialect.ts";
import { walkFrom } from "../continuum/search_rules.ts";

/** Keeps a bound such as 1.1 × 10 from rounding up to 12. */
const JUST_UNDER_ONE = 0.999999999999;

export function checkFactor(factor: number, action: string): number {
  if (typeof factor === "number" && factor >= 1) return factor;
  refuse("invalid-option", {
    action,
    rule: "factor must be a number from 1",
    found: factor,
    remedy: "1.25 lets a server take a quarter more than its share",
  });
}

/** The weight of each address that has a point. No other can take any load. */
export function weightsOf(layout: Layout): Map<string, number> {
  const points = countPoints(layout);
  const weights = new Map<string, number>();
  for (const [owner, { address, weight }] of layout.pool.entries()) {
    // Weight 0 has points only in a dialect that takes it for 1.
    if (points[owner] > 0) tally(weights, address, weight || 1);
  }
  return weights;
}

/**
 * Gives indexes into the pool, one a call and without end: the hash's owner,
 * and then the owner of each further point.
 */
export function walkOwners(
  { continuum, dialect }: Layout,
  hash: number,
): () => number {
  const nextPosition = walkFrom(continuum, hash | 0, searchRuleOf(dialect));
  return () => ownerAt(continuum, nextPosition());
}

/** The units of load that each address holds. They outlive a change of ring. */
export class Loads {
  readonly #byAddress = new Map<string, number>();
  #total = 0;

  of(address: string): number {
    return this.#byAddress.get(address) ?? 0;
  }

  /**
   * Whether one more unit keeps the address within `ceil(share × the load)`,
   * where `share` is its part of the weight, times the factor.
   */
  hasRoom(address: string, share: number): boolean {
    return this.of(address) < share * (this.#total + 1) * JUST_UNDER_ONE;
  }

  add(address: string, units: number): void {
    tally(this.#byAddress, address, units);
    this.#total += units;
  }
}
