import { refuse } from "../base/error.ts";
import {
  type Continuum,
  type Layout,
  ownerAt,
  search,
} from "../continuum/continuum.ts";
import { searchRuleOf } from "../continuum/dialect.ts";
import { isList, type Server } from "../continuum/pool.ts";
import { findPosition } from "../continuum/search_rules.ts";
import type { Key } from "../hash/key.ts";
import { md5Word } from "../hash/md5.ts";
import { layoutOf, type Ring } from "../ring/ring.ts";
import { MAX_KEYS } from "./memory_layout.ts";
import { packKeys, repack } from "./pack.ts";
import { keyAt, type PackedKeys } from "./packed_keys.ts";
import { simdMd5 } from "./simd_md5.ts";

/** With fewer keys than this, most lanes idle and the plain hash is faster. */
const MIN_KEYS_FOR_SIMD = 4;

/** Keys, however they are held. */
interface KeySource {
  readonly count: number;
  at(i: number): Key;
  /** One of the functions in pack.ts. */
  pack(from: number, into: PackedKeys): number;
}

/** Hashes keys from `from` on: at least one, and at most `MAX_KEYS`. */
type HashRun = (from: number) => Int32Array;

function plainRuns(keys: KeySource, hash: (key: Key) => number): HashRun {
  const hashes = new Int32Array(Math.min(keys.count, MAX_KEYS));
  return (from) => {
    const count = Math.min(keys.count - from, MAX_KEYS);
    for (let i = 0; i < count; i++) hashes[i] = hash(keys.at(from + i));
    return hashes.subarray(0, count);
  };
}

function simdRuns(keys: KeySource): HashRun | undefined {
  const md5 = keys.count >= MIN_KEYS_FOR_SIMD ? simdMd5() : undefined;
  if (!md5) return undefined;
  return (from) => {
    const count = keys.pack(from, md5);
    if (count === 0) return Int32Array.of(md5Word(keys.at(from)));
    md5.hashKeys(count);
    return md5.hashes.subarray(0, count);
  };
}

/** libketama's search has a loop of its own, which the engine can inline whole. */
function searchAll(
  { bits, index, entries }: Continuum,
  hashes: Int32Array,
  owners: Uint16Array,
): void {
  // Of a local copy, the engine reads the fields once and not for every key.
  const continuum = { bits, index, entries };
  const count = hashes.length;
  for (let i = 0; i < count; i++) {
    owners[i] = ownerAt(continuum, search(continuum, hashes[i]));
  }
}

function findOwners(
  { continuum, dialect }: Layout,
  hashes: Int32Array,
  owners: Uint16Array,
): void {
  const rule = searchRuleOf(dialect);
  if (!rule) return searchAll(continuum, hashes, owners);
  for (let i = 0; i < hashes.length; i++) {
    owners[i] = ownerAt(continuum, findPosition(continuum, hashes[i], rule));
  }
}

function lookUp(ring: Ring<string | Server>, keys: KeySource): Uint16Array {
  const layout = layoutOf(ring);
  const { hash } = layout.dialect;
  // On an empty ring, this throws the same error as any other lookup.
  if (keys.count > 0 && layout.continuum.entries.length === 0) {
    ring.get(keys.at(0));
  }
  const hashRun = (hash === md5Word && simdRuns(keys)) || plainRuns(keys, hash);
  // A pool has at most 65,535 servers, so an index fits 16 bits.
  const owners = new Uint16Array(keys.count);
  for (let from = 0; from < keys.count;) {
    const hashes = hashRun(from);
    findOwners(layout, hashes, owners.subarray(from));
    from += hashes.length;
  }
  return owners;
}

/**
 * The owner of each key, as an index into `ring.servers`. It takes any keys and
 * any dialect, and gives exactly what `ring.get` gives.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { ownersOf } from "@ketama/ketama/batch";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring(["10.0.0.1:11211", "10.0.0.2:11211", "10.0.0.3:11211"]);
 * const [first, second] = ownersOf(ring, ["k0", "user:1"]);
 * assert.equal(ring.servers[first], "10.0.0.3:11211");
 * assert.equal(ring.servers[second], ring.get("user:1"));
 * ```
 *
 * @param ring A ring of any dialect.
 * @param keys Strings, bytes or both.
 * @returns A new array, with one index for each key, in the keys' order.
 */
export function ownersOf(
  ring: Ring<string | Server>,
  keys: readonly Key[],
): Uint16Array {
  if (!isList(keys) || ArrayBuffer.isView(keys)) {
    refuse("invalid-key", {
      action: "look up the keys",
      rule: "they must be a list of keys",
      found: keys,
      remedy: "write one key as [key], or call ring.get(key)",
    });
  }
  const list: readonly Key[] = Array.isArray(keys) ? keys : [...keys];
  return lookUp(ring, {
    count: list.length,
    at: (i) => list[i],
    pack: (from, into) => packKeys(list, from, into),
  });
}

/** {@linkcode ownersOf} for keys in one buffer, which need no object each. */
export function ownersOfPacked(
  ring: Ring<string | Server>,
  keys: PackedKeys,
): Uint16Array {
  return lookUp(ring, {
    count: keys.starts.length,
    at: (i) => keyAt(keys, i),
    pack: (from, into) => repack(keys, from, into),
  });
}
