// How real keys spread over a ring, beside what its arcs predict.
import { refuse } from "../base/error.ts";
import { ownerAt } from "../continuum/continuum.ts";
import { searchRuleOf } from "../continuum/dialect.ts";
import type { Server } from "../continuum/pool.ts";
import { findPosition } from "../continuum/search_rules.ts";
import type { Key } from "../hash/key.ts";
import { layoutOf, type Ring } from "../ring/ring.ts";
import {
  type Balance,
  excess,
  measureBalance,
  rootMeanSquare,
  type ServerBalance,
} from "./balance.ts";
import { logRatio, surprise } from "./surprise.ts";

const MAX_HOT_KEYS = 5;
/** Keys are called skewed when chance spreads them so badly less often than this. */
const SKEW_CHANCE = 0.001;

/** One server in a {@linkcode Spread}. Shares are from 0 to 1. */
export interface ServerSpread extends ServerBalance {
  /** How many of the keys it owns. */
  keys: number;
  /** Its share of the keys. */
  keyShare: number;
  /** The sum of its keys' counts. */
  load: number;
  /** Its share of all the counts. */
  loadShare: number;
}

/** A key with one of the highest counts. */
export interface HotKey {
  /** The key. Bytes are decoded as UTF-8. */
  key: string;
  /** Its count. */
  count: number;
  /** The address of its server. */
  address: string;
}

/** What {@linkcode KeyTally.spread} gives, and `ketama stats --keys --json` prints. */
export interface Spread extends Balance {
  /** How many keys were added. */
  keys: number;
  /** The sum of their counts. */
  load: number;
  /** The root mean square of `keyShare / share - 1`. */
  keyDeviation: number;
  /** What `keyDeviation` would be for as many random keys. */
  chanceDeviation: number;
  /** Whether the keys differ more from the arcs than chance explains. */
  skewed: boolean;
  /** Up to five keys whose count is above 1, the highest first. */
  hottest: HotKey[];
  /** In the order of the pool. */
  servers: ServerSpread[];
}

/**
 * Whether one server, or the pool as a whole, is too far from its arcs for
 * chance. Both tests use Chernoff's bound, so they err towards "no".
 */
function isSkewed(servers: readonly ServerSpread[], total: number): boolean {
  const needed = -Math.log(SKEW_CHANCE);
  const degreesOfFreedom = servers.length - 1;
  let poolSurprise = 0;
  for (const { keys, share } of servers) {
    const expected = total * share;
    // Any one of the servers may be too high or too low.
    const neededOfOne = needed + Math.log(2 * servers.length);
    if (surprise(keys, { expected, trials: total }) > neededOfOne) return true;
    poolSurprise += logRatio(keys, expected);
  }
  // Twice the sum is chi-squared, but only with several keys for each server.
  if (total < 10 * servers.length) return false;
  const ratio = 2 * poolSurprise / degreesOfFreedom;
  return ratio > 1 &&
    (ratio - 1 - Math.log(ratio)) * degreesOfFreedom / 2 > needed;
}

/** The counting alone, for a caller that finds the owners of many keys at once. */
export class OwnerTally {
  readonly #ring: Ring<string | Server>;
  readonly #keys: Float64Array;
  readonly #loads: Float64Array;
  #hottest: HotKey[] = [];
  /** What a count must pass to be among the hottest. */
  #hotAbove = 1;

  constructor(ring: Ring<string | Server>) {
    this.#ring = ring;
    this.#keys = new Float64Array(ring.servers.length);
    this.#loads = new Float64Array(ring.servers.length);
  }

  /** `owner` is the position of the key's server in the pool. */
  add(key: Key, count: number, owner: number): void {
    this.#keys[owner]++;
    this.#loads[owner] += count;
    if (count > this.#hotAbove) this.#keepHot(key, count, owner);
  }

  #keepHot(key: Key, count: number, owner: number): void {
    const text = typeof key === "string" ? key : new TextDecoder().decode(key);
    const { address } = layoutOf(this.#ring).pool[owner];
    this.#hottest = [...this.#hottest, { key: text, count, address }]
      .sort((a, b) => b.count - a.count)
      .slice(0, MAX_HOT_KEYS);
    this.#hotAbove = this.#hottest[MAX_HOT_KEYS - 1]?.count ?? 1;
  }

  spread(): Spread {
    const { servers: arcs, ...balance } = measureBalance(this.#ring);
    const keys = this.#keys.reduce((sum, each) => sum + each, 0);
    const load = this.#loads.reduce((sum, each) => sum + each, 0);
    const servers = arcs.map((server, owner) => ({
      ...server,
      keys: this.#keys[owner],
      keyShare: keys > 0 ? this.#keys[owner] / keys : 0,
      load: this.#loads[owner],
      loadShare: load > 0 ? this.#loads[owner] / load : 0,
    }));
    const reachable = keys > 0 ? servers.filter(({ share }) => share > 0) : [];
    return {
      ...balance,
      keys,
      load,
      keyDeviation: rootMeanSquare(
        reachable.map(({ keyShare, share }) => excess(keyShare, share)),
      ),
      // A server's number of random keys is binomial.
      chanceDeviation: rootMeanSquare(
        reachable.map(({ share }) =>
          Math.sqrt(Math.max(1 - share, 0) / (keys * share))
        ),
      ),
      skewed: reachable.length > 1 && isSkewed(reachable, keys),
      hottest: [...this.#hottest],
      servers,
    };
  }
}

/**
 * Counts real keys by their server. It keeps no key but the five hottest, so
 * it takes a stream of any length, and a key that is added twice counts twice.
 *
 * @example
 * ```ts
 * import { KeyTally, Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const tally = new KeyTally(new Ring(["a:1", "b:1", "c:1"]));
 * for (let i = 0; i < 3000; i++) tally.add(`user:${i}`);
 * assert.equal(tally.spread().skewed, false);
 * ```
 */
export class KeyTally {
  readonly #tally: OwnerTally;
  readonly #ownerOf: (key: Key) => number;

  /** Starts with no keys. It throws if the ring is empty. */
  constructor(ring: Ring<string | Server>) {
    const { dialect, continuum } = layoutOf(ring);
    // On an empty ring this throws the error that says so.
    ring.get("");
    const rule = searchRuleOf(dialect);
    this.#tally = new OwnerTally(ring);
    this.#ownerOf = (key) =>
      ownerAt(continuum, findPosition(continuum, dialect.hash(key) | 0, rule));
  }

  /**
   * Counts one key.
   *
   * @example
   * ```ts
   * import { KeyTally, Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const tally = new KeyTally(new Ring(["a:1", "b:1"]));
   * tally.add("front-page", 9000);
   * assert.equal(tally.spread().hottest[0].key, "front-page");
   * ```
   *
   * @param key The key.
   * @param count What it costs, such as its requests or its bytes.
   */
  add(key: Key, count: number = 1): void {
    if (!Number.isFinite(count) || count < 0) {
      refuse("invalid-option", {
        action: "count a key",
        rule: "count must be a number from 0",
        found: count,
      });
    }
    this.#tally.add(key, count, this.#ownerOf(key));
  }

  /**
   * The keys so far, beside the ring's arcs and weights.
   *
   * @example
   * ```ts
   * import { KeyTally, Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const tally = new KeyTally(new Ring(["a:1"]));
   * tally.add("user:1");
   * assert.equal(tally.spread().servers[0].keyShare, 1);
   * ```
   */
  spread(): Spread {
    return this.#tally.spread();
  }
}
