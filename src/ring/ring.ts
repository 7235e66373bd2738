import { refuse } from "../base/error.ts";
import { checkOptions, unlessIndex } from "../base/options.ts";
import { type ParseWarning, warnOnConsole } from "../base/warning.ts";
import { buildContinuum } from "../continuum/build.ts";
import {
  allPoints,
  type Continuum,
  countPoints,
  type Layout,
  ownerAt,
  pointAt,
  search,
} from "../continuum/continuum.ts";
import {
  type Dialect,
  type SearchRule,
  searchRuleOf,
} from "../continuum/dialect.ts";
import { checkDialectOptions } from "../continuum/dialect_option.ts";
import { LIBKETAMA } from "../continuum/libketama.ts";
import { describeNoPoint } from "../continuum/no_point.ts";
import {
  checkPoolSize,
  copyPool,
  isList,
  type Member,
  type Server,
} from "../continuum/pool.ts";
import { describeShortReach } from "../continuum/reach.ts";
import { findPosition, walkFrom } from "../continuum/search_rules.ts";
import { readSnapshot, writeSnapshot } from "../continuum/snapshot.ts";
import { describeStrayText } from "../continuum/stray_text.ts";
import type { Key } from "../hash/key.ts";

/** Options for building a {@linkcode Ring}. */
export interface RingOptions {
  /** Whose rules to follow. The default is libketama's. */
  dialect?: Dialect;
  /**
   * Hears that a server gets no point, that an address holds a space or a
   * comma, or that the dialect's key hash cannot reach most servers. Without
   * it, warnings go to the console. `with` and `without` pass it on.
   */
  onWarning?: (warning: ParseWarning) => void;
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
  return layouts.get(ring) ?? refuse("invalid-option", {
    action: "use the ring",
    rule: "it must be a Ring",
    found: ring,
    remedy: "make one with new Ring(servers), or pass a watcher's current",
  });
}

/** For a function that takes any weight, since it builds nothing from it. */
const ANY_WEIGHT = { allowsZeroWeight: true };

/**
 * Maps keys to servers, exactly as libketama or another dialect would. A ring
 * never changes: `with` and `without` give a new one.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama/ring";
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
  /** `undefined` for libketama's search. */
  readonly #searchRule: SearchRule | undefined;
  readonly #onWarning: (warning: ParseWarning) => void;
  /** The addresses that have been warned of, so that `with` does not repeat them. */
  #withoutPoint: ReadonlySet<string> | undefined;
  #servers!: readonly T[];
  #pool!: readonly Member<T>[];
  #continuum!: Continuum;
  #addressesWithPoints: number | undefined;

  /** Builds the continuum. The pool may be empty, but a lookup then throws. */
  constructor(servers: Iterable<T>, options?: RingOptions) {
    const { dialect, onWarning } = checkDialectOptions(options, {
      action: "build the ring",
      types: { onWarning: "function" },
    });
    this.#dialect = dialect ?? LIBKETAMA;
    this.#hash = this.#dialect.hash;
    this.#searchRule = searchRuleOf(this.#dialect);
    this.#onWarning = onWarning || warnOnConsole;
    const pool = copyPool(servers, this.#dialect);
    this.#build(pool);
    this.#warn(describeStrayText(pool) ?? describeShortReach(layoutOf(this)));
  }

  #warn(message: string | undefined): void {
    if (message) this.#onWarning.call(undefined, { line: 0, message });
  }

  #build(pool: Member<T>[], warnedOf?: ReadonlySet<string>): void {
    const placements = this.#dialect.place(pool);
    this.#load(pool, buildContinuum(pool, this.#dialect, placements));
    const addresses = pool
      .filter((_, owner) => placements[owner].count === 0)
      .map(({ address }) => address);
    this.#withoutPoint = new Set(addresses);
    this.#warn(describeNoPoint(addresses.filter((a) => !warnedOf?.has(a))));
  }

  #load(pool: Member<T>[], continuum: Continuum): void {
    this.#pool = pool;
    this.#servers = Object.freeze(pool.map(({ server }) => server));
    this.#continuum = continuum;
    layouts.set(this, { pool, dialect: this.#dialect, continuum });
  }

  /** The class of the rings that `with`, `without` and `fromSnapshot` give. */
  static get [Symbol.species](): typeof Ring {
    return Ring;
  }

  /**
   * Loads a ring that {@linkcode Ring.snapshot} saved, without hashing or
   * sorting. The ring uses the bytes in place: do not change or transfer them
   * afterwards. Its servers are objects, even if they were saved as strings.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama/ring";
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
    // `snapshots.map(Ring.fromSnapshot)` calls this with no `this`.
    const Species = this?.[Symbol.species] ?? Ring;
    const ring = new Species<Server>([], unlessIndex(options));
    const { servers, continuum } = readSnapshot(bytes, ring.#dialect);
    ring.#load(copyPool(servers, ring.#dialect), continuum);
    return ring;
  }

  /**
   * The built ring as bytes. Of a server they keep the address, the weight, the
   * name and any other field that the dialect reads.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama/ring";
   * import assert from "node:assert/strict";
   *
   * const bytes = new Ring(["a:1"]).snapshot({ shared: true });
   * assert.ok(bytes.buffer instanceof SharedArrayBuffer);
   * ```
   *
   * @param options With `shared`, workers can all use this one copy.
   */
  snapshot(options?: { shared?: boolean }): Uint8Array {
    const { shared } = checkOptions(options, {
      action: "write the snapshot",
      types: { shared: "boolean" },
    });
    return writeSnapshot(layoutOf(this), shared);
  }

  /** The servers as they were passed in, in order. */
  get servers(): readonly T[] {
    return this.#servers;
  }

  /** The rules that this ring follows. */
  get dialect(): Dialect {
    return this.#dialect;
  }

  #checkNotEmpty(): void {
    if (this.#continuum.entries.length > 0) return;
    refuse("empty-ring", {
      action: "look up a key",
      rule: this.#pool.length
        ? "the ring is empty, since no server has a point"
        : "the ring is empty",
      remedy: "give it a server with a weight above 0",
    });
  }

  /** The position of the point that a hash lands on. */
  #find(hash: number): number {
    this.#checkNotEmpty();
    return this.#searchRule
      ? findPosition(this.#continuum, hash, this.#searchRule)
      : search(this.#continuum, hash);
  }

  #serverAt(position: number): T {
    return this.#servers[ownerAt(this.#continuum, position)];
  }

  /**
   * The server that owns the key: the very value that was passed in.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama/ring";
   * import assert from "node:assert/strict";
   *
   * const origin = { address: "10.0.0.1:80", url: "https://a.example" };
   * assert.equal(new Ring([origin]).get("/logo.png"), origin);
   * ```
   */
  get(key: Key): T {
    const hash = this.#hash(key) | 0;
    return this.#serverAt(this.#find(hash));
  }

  /**
   * The key's server, with the key's hash and the point that it lands on.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama/ring";
   * import assert from "node:assert/strict";
   *
   * const { hash, point } = new Ring(["a:1"]).locate("a:1-0");
   * assert.equal(hash, point);
   * ```
   */
  locate(key: Key): Location<T> {
    const hash = this.#hash(key) | 0;
    const position = this.#find(hash);
    return {
      server: this.#serverAt(position),
      hash: hash >>> 0,
      point: pointAt(this.#continuum, position, hash),
    };
  }

  /**
   * Up to `count` servers with distinct addresses, from the key's owner on in
   * the way that the dialect searches, which is clockwise in libketama. By
   * default all are given. A server that has no point is never among them.
   *
   * Use it for replicas, or for a failover order of your own. Many programs
   * choose otherwise while a server is down; `whileDown` in `./router` has their
   * rules.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama/ring";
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
        rule: "count must be a whole number from 0",
        found: count,
      });
    }
    const hash = this.#hash(key) | 0;
    this.#checkNotEmpty();
    const wanted = Math.min(count, this.#countAddressesWithPoints());
    const nextPosition = walkFrom(this.#continuum, hash, this.#searchRule);
    const found = new Map<string, T>();
    while (found.size < wanted) {
      const owner = ownerAt(this.#continuum, nextPosition());
      const { address, server } = this.#pool[owner];
      if (!found.has(address)) found.set(address, server);
    }
    return [...found.values()];
  }

  /** Counted at the first need, so that building and loading do not pay. */
  #countAddressesWithPoints(): number {
    if (this.#addressesWithPoints === undefined) {
      const points = countPoints(layoutOf(this));
      const owners = this.#pool.filter((_, owner) => points[owner] > 0);
      const addresses = new Set(owners.map(({ address }) => address));
      this.#addressesWithPoints = addresses.size;
    }
    return this.#addressesWithPoints;
  }

  /**
   * Sorts keys by their server, for a multi-get.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama/ring";
   * import assert from "node:assert/strict";
   *
   * const groups = new Ring(["a:1"]).group(["x", "y"]);
   * assert.deepEqual(groups.get("a:1"), ["x", "y"]);
   * ```
   */
  group<K extends Key>(keys: Iterable<K>): Map<T, K[]> {
    if (!isList(keys)) {
      refuse("invalid-key", {
        action: "group the keys",
        rule: "they must be a list",
        found: keys,
      });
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

  #derive<U extends string | Server>(pool: Member<U>[]): Ring<U> {
    checkPoolSize(pool.length, "use the pool");
    const Species = (this.constructor as typeof Ring)[Symbol.species];
    const options = { dialect: this.#dialect, onWarning: this.#onWarning };
    const ring = new Species<U>([], options);
    ring.#build(pool, this.#withoutPoint);
    return ring;
  }

  /**
   * A ring with these servers too. An address that is already there is
   * replaced in place.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama/ring";
   * import assert from "node:assert/strict";
   *
   * assert.deepEqual(new Ring(["a:1"]).with("b:1").servers, ["a:1", "b:1"]);
   * ```
   */
  with<U extends string | Server = T>(...servers: U[]): Ring<T | U> {
    const given = new Map<string, Member<U>>();
    for (const member of copyPool(servers, this.#dialect)) {
      given.set(member.address, member);
    }
    const kept = this.#pool.map((old) => given.get(old.address) ?? old);
    for (const { address } of kept) given.delete(address);
    return this.#derive<T | U>([...kept, ...given.values()]);
  }

  /**
   * A ring without these addresses. One that is not there is passed over.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama/ring";
   * import assert from "node:assert/strict";
   *
   * assert.deepEqual(new Ring(["a:1", "b:1"]).without("a:1").servers, ["b:1"]);
   * ```
   */
  without(...addresses: string[]): Ring<T> {
    const gone = new Set(
      copyPool(addresses, ANY_WEIGHT).map(({ address }) => address),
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
   * import { Ring } from "@ketama/ketama/ring";
   * import assert from "node:assert/strict";
   *
   * assert.equal([...new Ring(["a:1", "b:1"]).points()].length, 320);
   * ```
   */
  *points(): IterableIterator<[point: number, server: T]> {
    for (const [position, point] of allPoints(this.#continuum).entries()) {
      yield [point, this.#serverAt(position)];
    }
  }
}
