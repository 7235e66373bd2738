import type { Layout } from "./continuum/arcs.ts";
import {
  allPoints,
  buildContinuum,
  type Continuum,
  ownerAt,
  pointAt,
  search,
} from "./continuum/continuum.ts";
import type { Dialect } from "./continuum/dialect.ts";
import { LIBKETAMA } from "./continuum/libketama.ts";
import { refuse } from "./base/error.ts";
import type { Key } from "./hash/key.ts";
import {
  type ParseOptions,
  parseServers,
} from "./server_file/parse_servers.ts";
import {
  checkList,
  checkPoolSize,
  copyPool,
  type Member,
  type Server,
} from "./continuum/pool.ts";
import { readSnapshot, writeSnapshot } from "./continuum/snapshot.ts";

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
    refuse("invalid-option", {
      action: "use the ring",
      rule: "it needs a Ring",
      found: ring,
    });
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
  #pool!: readonly Member<T>[];
  #continuum!: Continuum;

  /** Builds the continuum. The pool may be empty, but a lookup then throws. */
  constructor(servers: Iterable<T>, options?: RingOptions) {
    const dialect = this.#dialect = options?.dialect ?? LIBKETAMA;
    if (!dialect.place) {
      refuse("invalid-option", {
        action: "use the pool",
        rule: "it needs a dialect, such as nginx()",
        found: dialect,
      });
    }
    this.#hash = dialect.hash;
    this.#skip = dialect.strictlyAbove ? 1 : 0;
    this.#load(copyPool(servers, dialect.allowsZeroWeight));
  }

  #load(
    pool: Member<T>[],
    continuum = buildContinuum(pool, this.#dialect),
  ): this {
    this.#pool = pool;
    this.#servers = Object.freeze(pool.map(({ server }) => server));
    this.#continuum = continuum;
    layouts.set(this, { pool, dialect: this.#dialect, continuum });
    return this;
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

  /**
   * Loads a ring that {@linkcode Ring.snapshot} saved, without hashing or
   * sorting. The ring uses the bytes in place: do not change or transfer them
   * afterwards.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const ring = Ring.fromSnapshot(new Ring(["a:1"]).snapshot());
   * assert.deepEqual(ring.get("user:1"), { address: "a:1", weight: 1 });
   * ```
   *
   * @param bytes The snapshot.
   * @param options The dialect that it was built with, unless that is libketama.
   */
  static fromSnapshot(bytes: Uint8Array, options?: RingOptions): Ring<Server> {
    const ring = new Ring<Server>([], options);
    const [pool, continuum] = readSnapshot(bytes, ring.#dialect);
    return ring.#load(copyPool(pool, true), continuum);
  }

  /**
   * The built ring as bytes. Of a server they keep the address, the weight and
   * the name.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const bytes = new Ring(["a:1"]).snapshot({ shared: true });
   * assert.ok(bytes.buffer instanceof SharedArrayBuffer);
   * ```
   *
   * @param options With `shared`, workers can all use this one copy.
   */
  snapshot(options?: { shared?: boolean }): Uint8Array {
    return writeSnapshot(layoutOf(this), options?.shared);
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
      refuse("empty-ring", {
        action: "look up a key",
        rule: "the ring is empty",
      });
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
    if (count < 0 || Math.floor(count) !== count) {
      refuse("invalid-option", {
        action: "look up a key",
        rule: "count is a whole number",
        found: count,
      });
    }
    const start = this.#find(this.#hash(key));
    const size = this.#continuum.entries.length;
    const wanted = Math.min(count, this.#pool.length);
    const found = new Map<string, T>();
    for (let step = 0; step < size && found.size < wanted; step++) {
      const { address, server } =
        this.#pool[ownerAt(this.#continuum, (start + step) % size)];
      if (!found.has(address)) found.set(address, server);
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
    checkList(keys, "invalid-key", "look up keys");
    const groups = new Map<T, K[]>();
    for (const key of keys) {
      const server = this.get(key);
      if (!groups.get(server)?.push(key)) groups.set(server, [key]);
    }
    return groups;
  }

  #derive<U extends string | Server>(pool: Member<U>[]): Ring<U> {
    checkPoolSize(pool.length, "use the pool");
    return new Ring<U>([], { dialect: this.#dialect }).#load(pool);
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
   * assert.deepEqual(new Ring(["a:1"]).with("b:1").servers, ["a:1", "b:1"]);
   * ```
   */
  with<U extends string | Server = T>(...servers: U[]): Ring<T | U> {
    const given = new Map(
      copyPool(servers, this.#dialect.allowsZeroWeight)
        .map((member) => [member.address, member]),
    );
    const pool = this.#pool.map((member): Member<T | U> =>
      given.get(member.address) ?? member
    );
    for (const { address } of pool) given.delete(address);
    return this.#derive([...pool, ...given.values()]);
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
      copyPool(addresses, true).map(({ address }) => address),
    );
    return this.#derive(
      this.#pool.filter(({ address }) => !gone.has(address)),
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
