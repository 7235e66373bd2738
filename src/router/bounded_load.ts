import { checkOptions } from "../base/options.ts";
import type { Server } from "../continuum/pool.ts";
import type { Key } from "../hash/key.ts";
import { layoutOf, type Ring } from "../ring/ring.ts";
import { checkFactor, Loads, walkOwners, weightsOf } from "./loads.ts";

const DEFAULT_FACTOR = 1.25;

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
 * and then to the next of its candidates that has room.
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
  readonly #loads = new Loads();
  #ring!: Ring<T>;
  #weights!: Map<string, number>;
  #totalWeight!: number;

  /** `factor` is 1 or more, and 1.25 by default. */
  constructor(ring: Ring<T>, options?: { factor?: number }) {
    const action = "bound the load";
    const { factor } = checkOptions(options, {
      action,
      types: { factor: "number" },
    });
    this.#factor = checkFactor(factor ?? DEFAULT_FACTOR, action);
    this.ring = ring;
  }

  /** The ring. Set a new one, and each address keeps its load. */
  get ring(): Ring<T> {
    return this.#ring;
  }

  /** Changes the ring. */
  set ring(ring: Ring<T>) {
    this.#weights = weightsOf(layoutOf(ring));
    this.#ring = ring;
    this.#totalWeight = 0;
    for (const weight of this.#weights.values()) this.#totalWeight += weight;
  }

  /**
   * How many units the server with this address holds.
   *
   * @example
   * ```ts
   * import { BoundedLoad, Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const balancer = new BoundedLoad(new Ring(["a:1"]));
   * balancer.acquire("user:1");
   * assert.equal(balancer.load("a:1"), 1);
   * ```
   */
  load(address: string): number {
    return this.#loads.of(address);
  }

  /**
   * Takes one unit of load for the key. Release it when the work is done.
   *
   * @example
   * ```ts
   * import { BoundedLoad, Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const ring = new Ring(["a:1", "b:1"]);
   * const { server, release } = new BoundedLoad(ring).acquire("user:1");
   * assert.equal(server, ring.get("user:1"));
   * release();
   * ```
   */
  acquire(key: Key): Lease<T> {
    const layout = layoutOf(this.#ring);
    const nextOwner = walkOwners(layout, this.#ring.locate(key).hash);
    // The bounds add up to more than the load, so some server has room.
    while (true) {
      const owner = nextOwner();
      const { address } = layout.pool[owner];
      const share = this.#weights.get(address)! / this.#totalWeight;
      if (this.#loads.hasRoom(address, this.#factor * share)) {
        return this.#lease(this.#ring.servers[owner], address);
      }
    }
  }

  #lease(server: T, address: string): Lease<T> {
    let isHeld = true;
    this.#loads.add(address, 1);
    const release = (): void => {
      if (isHeld) this.#loads.add(address, -1);
      isHeld = false;
    };
    return { server, release };
  }
}
