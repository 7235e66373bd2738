// The ring's servers with their health and load, and the choice among them.
import { refuse, show } from "../base/error.ts";
import { warnOnConsole } from "../base/warning.ts";
import type { Layout } from "../continuum/continuum.ts";
import { downRuleOf, walkFailover } from "../continuum/down_rule.ts";
import type { Server } from "../continuum/pool.ts";
import type { Key } from "../hash/key.ts";
import { layoutOf, Ring } from "../ring/ring.ts";
import { type Failure, Health, nextSerial } from "./health.ts";
import { Loads, weightsOf } from "./loads.ts";
import type { RingSource, ServerState, Settings } from "./options.ts";

export interface Choice<T> {
  readonly server: T;
  readonly address: string;
  readonly health: Health<Choice<T> & Failure>;
  /** The key's. */
  readonly hash: number;
  readonly serial: number;
  /** Whether this is the one request that tries an ejected server. */
  readonly isProbe: boolean;
}

export class Selector<T extends string | Server> {
  readonly loads: Loads = new Loads();
  readonly #source: RingSource<T>;
  readonly #settings: Settings<T>;
  #ring!: Ring<T>;
  #layout!: Layout;
  #healths = new Map<string, Choice<T>["health"]>();
  /** Of each server that can get requests: it has a point, and is not `down`. */
  #weights!: Map<string, number>;
  #isInPanic = false;
  /** The weight of the servers that take keys, among which the load is shared. */
  #sharedWeight = 0;

  constructor(source: RingSource<T>, settings: Settings<T>) {
    this.#source = source;
    this.#settings = settings;
    this.#follow();
    // A mistyped address would leave its server in service.
    for (const address of settings.down) {
      if (this.#healths.has(address)) continue;
      const message = `${show(address)} is in down, but not in the ring`;
      warnOnConsole({ line: 0, message });
    }
  }

  /** How many servers can get requests. */
  get size(): number {
    return this.#weights.size;
  }

  #healthOf(address: string): Choice<T>["health"] {
    return this.#healths.get(address)!;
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
    for (const address of this.#settings.down) this.#weights.delete(address);
    const known = this.#healths;
    this.#healths = new Map();
    for (const { address } of this.#layout.pool) {
      const health = known.get(address) ?? new Health(this.#settings);
      this.#healths.set(address, health);
    }
    this.recount();
  }

  /**
   * To be called when a server's health has changed. Ejected servers keep their
   * keys while the fault may be the whole pool's:
   *
   * - While most are ejected, as in Envoy's panic mode, and when that ends, or the
   *   first half to come back would take the other half's keys.
   * - If most others failed too. A blip may eject only a few before it ends, and
   *   the others' timeouts may show what it was only afterwards.
   */
  recount(): void {
    const addresses = [...this.#weights.keys()];
    const ejected = addresses.map((each) => this.#healthOf(each)).filter((
      { isEjected },
    ) => isEjected);
    const wasInPanic = this.#isInPanic;
    this.#isInPanic = ejected.length > this.size / 2;
    for (const health of ejected) {
      const wasBlip = !health.takesKeys && health.doubtSince &&
        this.haveMostFailed(health.doubtSince);
      if (wasBlip || wasInPanic || this.#isInPanic) health.keepKeys();
    }
    this.#sharedWeight = this.#weightTakingKeys(addresses);
  }

  #weightTakingKeys(addresses: readonly string[]): number {
    let total = 0;
    for (const address of addresses) {
      const weight = this.#weights.get(address);
      if (weight && this.#healthOf(address).takesKeys) total += weight;
    }
    return total;
  }

  haveMostFailed(since: number): boolean {
    const failed = [...this.#weights.keys()].filter((each) =>
      this.#healthOf(each).hasFailedSince(since)
    );
    return failed.length > this.size / 2;
  }

  /** False once the server has left the ring, even if it has joined again. */
  holds({ address, health }: Choice<T>): boolean {
    this.#follow();
    return this.#healths.get(address) === health;
  }

  /** A request that has failed shares the load among the servers left to it. */
  #hasRoom(address: string, tried: readonly string[]): boolean {
    const { factor } = this.#settings;
    if (factor === Infinity) return true;
    const total = this.#sharedWeight - this.#weightTakingKeys(tried);
    const share = this.#weights.get(address)! / total;
    return this.loads.hasRoom(address, factor * share);
  }

  /** @returns `undefined` when no server is left for the key. */
  choose(key: Key, tried: readonly string[]): Choice<T> | undefined {
    this.#follow();
    if (tried.length > 0 && this.size === 0) return undefined;
    const { hash } = this.#ring.locate(key);
    const owner = this.#findOwner(key, hash, tried);
    if (owner === undefined) return undefined;
    const { address } = this.#layout.pool[owner];
    const health = this.#healthOf(address);
    return {
      server: this.#ring.servers[owner],
      address,
      health,
      hash,
      serial: nextSerial(),
      isProbe: mayProbe(health, tried),
    };
  }

  #findOwner(
    key: Key,
    hash: number,
    tried: readonly string[],
  ): number | undefined {
    const { failover, down } = this.#settings;
    const layout = this.#layout;
    const lookup = failover === "dialect" && downRuleOf(layout.dialect).lookup;
    if (!lookup) return this.#walk(hash, tried);

    // Only a key that the server would have back may probe it.
    const usual = lookup(layout, down)(key, hash);
    if (
      usual !== undefined &&
      mayProbe(this.#healthOf(layout.pool[usual].address), tried)
    ) return usual;
    const unavailable = [...this.#weights.keys()].filter((each) =>
      tried.includes(each) || !isAvailable(this.#healthOf(each), tried)
    );
    const owner = lookup(layout, new Set([...down, ...unavailable]))(key, hash);
    // With none available, or that server full, the program has no better answer.
    const mustWalk = owner === undefined
      ? unavailable.length === this.size
      : !this.#hasRoom(layout.pool[owner].address, tried);
    return mustWalk ? this.#walk(hash, tried) : owner;
  }

  /**
   * The first server round the ring that is available and has room, or is due
   * for a probe. Failing that the first that is available, and then any.
   */
  #walk(hash: number, tried: readonly string[]): number | undefined {
    const nextOwner = walkFailover(this.#layout, hash);
    const seen = new Set<string>();
    let firstFull: number | undefined;
    let firstEjected: number | undefined;
    while (seen.size < this.size) {
      const owner = nextOwner();
      const { address } = this.#layout.pool[owner];
      if (seen.has(address)) continue;
      const isDown = !this.#weights.has(address);
      if (!this.#settings.failover) {
        return isDown || tried.length > 0 ? undefined : owner;
      }
      if (isDown) continue;
      if (!tried.includes(address)) {
        const health = this.#healthOf(address);
        if (mayProbe(health, tried)) return owner;
        if (!isAvailable(health, tried)) firstEjected ??= owner;
        else if (this.#hasRoom(address, tried)) return owner;
        else firstFull ??= owner;
      }
      seen.add(address);
    }
    return firstFull ?? firstEjected;
  }

  #statusOf(address: string): ServerState["status"] {
    if (this.#settings.down.has(address)) return "down";
    const { isEjected, probe } = this.#healthOf(address);
    if (!isEjected) return "up";
    return probe === undefined ? "ejected" : "probing";
  }

  /** One entry for each address, in the pool's order. */
  state(): ServerState<T>[] {
    this.#follow();
    const states = new Map<string, ServerState<T>>();
    for (const [owner, { address }] of this.#layout.pool.entries()) {
      if (states.has(address)) continue;
      states.set(address, {
        server: this.#ring.servers[owner],
        address,
        status: this.#statusOf(address),
        fails: this.#healthOf(address).fails,
        load: this.loads.of(address),
      });
    }
    return [...states.values()];
  }
}

/** Only a first try probes, so that dead servers cannot use up the rest. */
function mayProbe(health: Health<Failure>, tried: readonly string[]): boolean {
  return tried.length === 0 && health.isDueForProbe;
}

/** An ejected server may keep its own keys, but takes no other's. */
function isAvailable(
  health: Health<Failure>,
  tried: readonly string[],
): boolean {
  return tried.length === 0 ? health.takesKeys : !health.isEjected;
}
