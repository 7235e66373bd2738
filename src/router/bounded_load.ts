import { ownerAt, search } from "../continuum/continuum.ts";
import { refuse } from "../base/error.ts";
import type { Key } from "../hash/key.ts";
import type { Server } from "../continuum/pool.ts";
import { layoutOf, type Ring } from "../ring.ts";
import { tally } from "../base/tally.ts";

// Keeps a bound such as 1.1 × 10 from rounding up to 12.
const JUST_UNDER_ONE = 0.999999999999;

/** A unit of load on a server, from {@linkcode BoundedLoad.acquire}. */
export interface Lease<T> {
  /** The server to use. */
  server: T;
  /** Gives the unit back. Calling it again does nothing. */
  release(): void;
}

/**
 * Consistent hashing with bounded loads. A key goes to its owner unless that
 * would take the owner past `ceil(factor × its weighted share of the load)`,
 * and then to the next server clockwise that has room.
 *
 * @example
 * ```ts
 * import { BoundedLoad, Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const balancer = new BoundedLoad(new Ring(["a:1", "b:1"]), { factor: 1 });
 * const first = balancer.acquire("hot");
 * const second = balancer.acquire("hot");
 * assert.notEqual(first.server, second.server);
 * first.release();
 * assert.equal(balancer.load(first.server), 0);
 * ```
 *
 * @typeParam T The ring's type of server.
 */
export class BoundedLoad<T extends string | Server = Server> {
  readonly #factor: number;
  readonly #loads = new Map<string, number>();
  #load = 0;
  #ring!: Ring<T>;
  #weights!: Map<string, number>;
  #totalWeight!: number;

  /** `factor` is 1 or more, and 1.25 by default. */
  constructor(ring: Ring<T>, options?: { factor?: number }) {
    const factor = this.#factor = options?.factor ?? 1.25;
    if (typeof factor !== "number" || !(factor >= 1)) {
      refuse("invalid-option", {
        action: "bound the load",
        rule: "it needs a factor from 1",
        found: factor,
      });
    }
    this.ring = ring;
  }

  /** The ring. Set a new one, and each address keeps its load. */
  get ring(): Ring<T> {
    return this.#ring;
  }

  /** Changes the ring. */
  set ring(ring: Ring<T>) {
    const { pool, continuum } = layoutOf(ring);
    const owners = continuum.entries.map((_, at) => ownerAt(continuum, at));
    this.#ring = ring;
    this.#weights = new Map();
    this.#totalWeight = 0;
    // A server with no point can take nothing, so it has no share.
    for (const owner of new Set(owners)) {
      // Weight 0 has points only in a dialect that takes it for 1.
      const weight = pool[owner].weight || 1;
      tally(this.#weights, pool[owner].address, weight);
      this.#totalWeight += weight;
    }
  }

  /** How many units the server with this address holds. */
  load(address: string): number {
    return this.#loads.get(address) ?? 0;
  }

  /** Takes one unit of load for the key. Release it when the work is done. */
  acquire(key: Key): Lease<T> {
    const { pool, continuum } = layoutOf(this.#ring);
    let at = search(continuum, this.#ring.locate(key).point);
    const perWeight = this.#factor * ++this.#load / this.#totalWeight;
    // The bounds add up to more than the load, so some server has room.
    for (;;) {
      const owner = ownerAt(continuum, at++ % continuum.entries.length);
      const { address } = pool[owner];

      if (
        this.load(address) <
          perWeight * this.#weights.get(address)! * JUST_UNDER_ONE
      ) {
        let held = 1;
        tally(this.#loads, address, held);
        return {
          server: this.#ring.servers[owner],
          release: () => {
            tally(this.#loads, address, -held);
            this.#load -= held;
            held = 0;
          },
        };
      }
    }
  }
}
