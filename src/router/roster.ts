// The ring's servers with their health and load, and the choice among them.
import { refuse } from "../base/error.ts";
import type { Layout } from "../continuum/continuum.ts";
import type { Server } from "../continuum/pool.ts";
import type { Key } from "../hash/key.ts";
import { layoutOf, Ring } from "../ring/ring.ts";
import { Health } from "./health.ts";
import { Loads, walkOwners, weightsOf } from "./loads.ts";
import type { RingSource, ServerState, Settings } from "./options.ts";

export interface Choice<T> {
  readonly server: T;
  readonly address: string;
  readonly health: Health;
  /** Whether this is the one request that tries an ejected server. */
  readonly isProbe: boolean;
}

export class Roster<T extends string | Server> {
  readonly loads: Loads = new Loads();
  readonly #source: RingSource<T>;
  readonly #settings: Settings<T>;
  #ring!: Ring<T>;
  #layout!: Layout;
  #weights!: Map<string, number>;
  #healths = new Map<string, Health>();
  /** The weight of the servers that are up, among which the load is shared. */
  #weightUp = 0;

  constructor(source: RingSource<T>, settings: Settings<T>) {
    this.#source = source;
    this.#settings = settings;
    this.#follow();
  }

  /** Takes up the source's ring. Addresses that stay keep their health. */
  #follow(): void {
    const source = this.#source;
    const ring = source instanceof Ring ? source : source?.current;
    if (!(ring instanceof Ring)) {
      refuse("invalid-option", {
        action: "balance over the pool",
        rule: "it needs a Ring, or a watcher whose current is one",
        found: source,
        remedy: "make one with new Ring(servers) or Ring.parse(text)",
      });
    }
    if (ring === this.#ring) return;
    this.#ring = ring;
    this.#layout = layoutOf(ring);
    this.#weights = weightsOf(this.#layout);
    const known = this.#healths;
    this.#healths = new Map();
    for (const { address } of this.#layout.pool) {
      const health = known.get(address) ?? new Health(this.#settings);
      this.#healths.set(address, health);
    }
    this.reweigh();
  }

  /** To be called after an ejection or a return. */
  reweigh(): void {
    this.#weightUp = 0;
    for (const [address, weight] of this.#weights) {
      if (this.#healths.get(address)!.status === "up") this.#weightUp += weight;
    }
  }

  /** False once the server has left the ring, even if it has joined again. */
  holds({ address, health }: Choice<T>): boolean {
    this.#follow();
    return this.#healths.get(address) === health;
  }

  #hasRoom(address: string): boolean {
    const { factor } = this.#settings;
    if (factor === Infinity) return true;
    const share = this.#weights.get(address)! / this.#weightUp;
    return this.loads.hasRoom(address, factor * share);
  }

  /**
   * The first of the key's candidates that is up and has room, or is due for a
   * probe. Failing that the first that is up, and then the first of any.
   *
   * @returns `undefined` when every server has been tried.
   */
  choose(key: Key, tried: readonly string[]): Choice<T> | undefined {
    this.#follow();
    if (tried.length > 0 && this.#weights.size === 0) return undefined;
    const nextOwner = walkOwners(this.#layout, this.#ring.locate(key).hash);
    const seen = new Set<string>();
    let firstFull: Choice<T> | undefined;
    let firstEjected: Choice<T> | undefined;
    while (seen.size < this.#weights.size) {
      const owner = nextOwner();
      const { address } = this.#layout.pool[owner];
      if (seen.has(address)) continue;
      if (!tried.includes(address)) {
        const server = this.#ring.servers[owner];
        const health = this.#healths.get(address)!;
        // Only a first try probes, so that dead servers cannot use up the rest.
        const isProbe = tried.length === 0 && health.isDueForProbe;
        const choice = { server, address, health, isProbe };
        if (isProbe) return choice;
        if (health.status !== "up") firstEjected ??= choice;
        else if (this.#hasRoom(address)) return choice;
        else firstFull ??= choice;
      }
      seen.add(address);
    }
    return firstFull ?? firstEjected;
  }

  /** One entry for each address, in the pool's order. */
  state(): ServerState<T>[] {
    this.#follow();
    const states = new Map<string, ServerState<T>>();
    for (const [owner, { address }] of this.#layout.pool.entries()) {
      if (states.has(address)) continue;
      const server = this.#ring.servers[owner];
      const { status, fails } = this.#healths.get(address)!;
      const load = this.loads.of(address);
      states.set(address, { server, address, status, fails, load });
    }
    return [...states.values()];
  }
}
