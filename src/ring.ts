import type { Layout } from "./arcs.ts";
import {
  allPoints,
  buildContinuum,
  type Continuum,
  ownerAt,
  pointAt,
  search,
} from "./continuum.ts";
import type { Dialect } from "./dialect.ts";
import { LIBKETAMA } from "./dialects/libketama.ts";
import { KetamaError, refuse } from "./error.ts";
import type { Key } from "./key.ts";
import { type ParseOptions, parseServers } from "./parse_servers.ts";
import {
  copyServer,
  listServers,
  type Server,
  type WeightedServer,
} from "./pool.ts";

/** Options for building a {@linkcode Ring}. */
export interface RingOptions {
  /** Whose rules to follow. The default is libketama's. */
  dialect?: Dialect;
}

/** Where a key lands, from {@linkcode Ring.locate}. */
export interface Location<T> {
  /** The key's owner. */
  server: T;
  /** The key's hash, unsigned. */
  hash: number;
  /** The point that the key lands on. */
  point: number;
}

const layouts = /* @__PURE__ */ new WeakMap<object, Layout>();

/** A ring's private state, for the functions in this package that need it. */
export function layoutOf(ring: Ring<string | Server>): Layout {
  return layouts.get(ring) ??
    refuse("invalid-option", "use the ring", "a ring is a Ring", ring);
}

/**
 * Maps keys to servers, exactly as libketama or another dialect would. A ring
 * never changes: `with` and `without` give a new one.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring(["10.0.0.1:11211", "10.0.0.2:11211", "10.0.0.3:11211"]);
 * assert.equal(ring.get("k0"), "10.0.0.3:11211");
 * ```
 *
 * @typeParam T An address, or an object that has one.
 */
export class Ring<T extends string | Server = Server> {
  readonly #dialect: Dialect;
  readonly #hash: (key: Key) => number;
  /** 1 where an exact hit does not count: "above h" is "at or above h + 1". */
  readonly #skip: number;
  #servers!: readonly T[];
  #pool!: readonly WeightedServer[];
  #continuum!: Continuum;
  /** How many addresses have a point, once a full walk has shown it. */
  #reachable = Infinity;

  /** Builds the continuum. The pool may be empty, but a lookup then throws. */
  constructor(servers: Iterable<T>, options?: RingOptions) {
    const dialect = this.#dialect = options?.dialect ?? LIBKETAMA;
    if (!dialect.place) {
      refuse(
        "invalid-option",
        "use the dialect",
        "a dialect comes from a call such as nginx()",
        dialect,
      );
    }
    this.#hash = dialect.hash;
    this.#skip = dialect.strictlyAbove ? 1 : 0;
    const list = listServers(servers);
    this.#load(list, list);
  }

  #load(servers: T[], pool: (string | Server)[], continuum?: Continuum): void {
    const dialect = this.#dialect;
    this.#pool = pool.map((each) => copyServer(each, dialect.allowsZeroWeight));
    this.#servers = servers;
    this.#continuum = continuum ?? buildContinuum(this.#pool, dialect);
    Object.freeze(servers);
    layouts.set(this, {
      pool: this.#pool,
      dialect,
      continuum: this.#continuum,
    });
  }

  /**
   * Builds a ring from a server file. See {@linkcode parseServers}.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const ring = Ring.parse("10.0.0.1:11211\t600\n10.0.0.2:11211\t300\n");
   * assert.equal(ring.servers[0].weight, 600);
   * ```
   */
  static parse(
    file: string | Uint8Array,
    options?: ParseOptions,
  ): Ring<Server> {
    return new Ring<Server>(parseServers(file, options), options);
  }

  /** The servers as they were passed in, in order. */
  get servers(): readonly T[] {
    return this.#servers;
  }

  /** The rules that this ring follows. */
  get dialect(): Dialect {
    return this.#dialect;
  }

  #find(hash: number): number {
    if (!this.#continuum.entries.length) {
      throw new KetamaError(
        "empty-ring",
        "Cannot look up a key: the ring is empty",
      );
    }
    return search(this.#continuum, hash + this.#skip | 0);
  }

  /**
   * The server that owns the key: the very value that was passed in.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const origin = { address: "10.0.0.1:80", url: "https://a.example" };
   * assert.equal(new Ring([origin]).get("/logo.png"), origin);
   * ```
   */
  get(key: Key): T {
    return this.#servers[ownerAt(this.#continuum, this.#find(this.#hash(key)))];
  }

  /**
   * The key's server, with the key's hash and the point that it lands on.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const { hash, point } = new Ring(["a:1"]).locate("a:1-0");
   * assert.equal(hash, point);
   * ```
   */
  locate(key: Key): Location<T> {
    const hash = this.#hash(key) >>> 0;
    const position = this.#find(hash);
    return {
      server: this.#servers[ownerAt(this.#continuum, position)],
      hash,
      point: pointAt(this.#continuum, position, hash),
    };
  }

  /**
   * Up to `count` servers with distinct addresses, clockwise from the key's
   * owner: its replicas, or the order to fail over in. By default all are
   * given. A server that has no point is never among them.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const ring = new Ring(["a:1", "b:1", "c:1"]);
   * const [first, second] = ring.candidates("user:1", 2);
   * assert.equal(first, ring.get("user:1"));
   * assert.equal(second, ring.without(first).get("user:1"));
   * ```
   */
  candidates(key: Key, count: number = Infinity): T[] {
    if (!(count >= 0) || Math.floor(count) !== count) {
      refuse(
        "invalid-option",
        "list candidates",
        "a count is a whole number",
        count,
      );
    }
    const start = this.#find(this.#hash(key));
    const size = this.#continuum.entries.length;
    const wanted = Math.min(count, this.#reachable, this.#pool.length);
    const found = new Map<string, T>();
    for (let step = 0; found.size < wanted; step++) {
      if (step === size) {
        this.#reachable = found.size;
        break;
      }
      const owner = ownerAt(this.#continuum, (start + step) % size);
      const { address } = this.#pool[owner];
      if (!found.has(address)) found.set(address, this.#servers[owner]);
    }
    return [...found.values()];
  }

  /**
   * Sorts keys by their server, for a multi-get.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const groups = new Ring(["a:1"]).group(["x", "y"]);
   * assert.deepEqual(groups.get("a:1"), ["x", "y"]);
   * ```
   */
  group<K extends Key>(keys: Iterable<K>): Map<T, K[]> {
    if (typeof keys !== "object" || !keys?.[Symbol.iterator]) {
      refuse("invalid-key", "group keys", "keys come in a list", keys);
    }
    const groups = new Map<T, K[]>();
    for (const key of keys) {
      const server = this.get(key);
      const group = groups.get(server);
      if (group) group.push(key);
      else groups.set(server, [key]);
    }
    return groups;
  }

  #derive(members: [server: T, copy: Server][]): Ring<T> {
    const ring = new Ring<T>([], { dialect: this.#dialect });
    ring.#load(
      listServers(members).map((member) => member[0]),
      members.map((member) => member[1]),
    );
    return ring;
  }

  /**
   * A ring with these servers too. An address that is already there is
   * replaced in place.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * assert.deepEqual(new Ring<string>(["a:1"]).with("b:1").servers, ["a:1", "b:1"]);
   * ```
   */
  with(...servers: T[]): Ring<T> {
    const given = new Map<string, [T, Server]>();
    for (const server of servers) {
      const copy = copyServer(server, this.#dialect.allowsZeroWeight);
      given.set(copy.address, [server, copy]);
    }
    const members = this.#pool.map((copy, i): [T, Server] =>
      given.get(copy.address) ?? [this.#servers[i], copy]
    );
    for (const { address } of this.#pool) given.delete(address);
    return this.#derive([...members, ...given.values()]);
  }

  /**
   * A ring without these addresses. One that is not there is passed over.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * assert.deepEqual(new Ring(["a:1", "b:1"]).without("a:1").servers, ["b:1"]);
   * ```
   */
  without(...addresses: string[]): Ring<T> {
    const gone = new Set(
      addresses.map((each) => copyServer(each, true).address),
    );
    return this.#derive(
      this.#pool.map((copy, i): [T, Server] => [this.#servers[i], copy])
        .filter((member) => !gone.has(member[1].address)),
    );
  }

  /**
   * The whole continuum, in order. Of equal points the winner comes first.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * assert.equal([...new Ring(["a:1", "b:1"]).points()].length, 320);
   * ```
   */
  *points(): IterableIterator<[point: number, server: T]> {
    let position = 0;
    for (const point of allPoints(this.#continuum)) {
      yield [point, this.#servers[ownerAt(this.#continuum, position++)]];
    }
  }
}
