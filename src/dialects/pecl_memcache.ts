import { concatBytes } from "@noble/hashes/utils.js";
import type { Dialect } from "../continuum/dialect.ts";
import { type DownRule, rehashKey } from "../continuum/down_rule.ts";
import type { WeightedServer } from "../continuum/pool.ts";
import { CRC32 } from "../hash/crc.ts";
import { FNV1A_32_SIGNED } from "../hash/fnv.ts";
import type { KeyHash } from "../hash/hash_function.ts";
import { borrowBytes, scratch, scratchPrefix, utf8 } from "../hash/key.ts";
import {
  hostAndPort,
  MEMCACHED_PORT,
  refuseServer,
  splitAddress,
} from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { followSteps } from "./recipe/follow.ts";
import { oneOf } from "./value_rules.ts";

/** Options for {@linkcode peclMemcache}. */
export interface PeclMemcacheOptions {
  /** `memcache.hash_function`. The default is `"crc32"`. */
  hash?: "crc32" | "fnv";
}

/** The first is the default. e2e/php_test.ts holds each to the real extension. */
const HASH_FUNCTIONS = { crc32: CRC32, fnv: FNV1A_32_SIGNED };

export const PECL_MEMCACHE: DialectDefinition = {
  name: "pecl-memcache",
  create: peclMemcache,
  selectedBy: [
    "PHP: the class Memcache, with no final d, and memcache.hash_strategy=consistent",
  ],
  options: () => ({
    hash: {
      ...oneOf(...Object.keys(HASH_FUNCTIONS)),
      flag: { argument: "name", help: "the hash of keys and points" },
    },
  }),
  variants: () => Object.keys(HASH_FUNCTIONS).map((hash) => ({ hash })),
};

/** A key's hash picks one of so many places on the ring, and no other. */
const PLACES = 1024;
/** `0xffffffff / PLACES`, rounded down, which is one less than 2^22. */
const STEP = 4_194_303;
const MAX_KEY_BYTES = 250;
/** The default of `memcache.max_failover_attempts`. */
const REHASHES = 20;
const SPACE = 0x20;
const UNDERSCORE = 0x5f;

function readServer({ address, weight }: WeightedServer): WeightedServer {
  if (address.startsWith("unix:")) {
    // The extension takes a socket only with port 0, and hashes that too.
    return { address: `${hostAndPort(address).host}:0`, weight };
  }
  if (address.includes("://")) {
    refuseServer(PECL_MEMCACHE.name, {
      rule: "an address must be HOST:PORT, with no scheme",
      found: address,
      remedy: "give a URL of session.save_path as its host and port",
    });
  }
  const { host, port = MEMCACHED_PORT } = splitAddress(
    PECL_MEMCACHE.name,
    address,
  );
  return { address: `${host}:${Number(port)}`, weight };
}

/** The key as it is sent: cut short, and with no space or control character. */
function cleanKey(bytes: Uint8Array): Uint8Array {
  const length = Math.min(bytes.length, MAX_KEY_BYTES);
  for (let at = 0; at < length; at++) {
    scratch[at] = bytes[at] > SPACE ? bytes[at] : UNDERSCORE;
  }
  return scratchPrefix(length);
}

function placeOf(hash: number): number {
  return Math.imul(hash & (PLACES - 1), STEP);
}

function placeOfKey(hash: KeyHash): KeyHash {
  return (key) => placeOf(hash(cleanKey(borrowBytes(key))));
}

/** The number goes after the cleaned key, which is not cut again. */
function downRuleOf(hash: KeyHash): DownRule {
  return rehashKey(function* (key) {
    // A copy, since hashing may overwrite the scratch bytes.
    const sent = cleanKey(borrowBytes(key)).slice();
    for (let i = 0; i < REHASHES; i++) {
      yield placeOf(hash(concatBytes(sent, utf8(`-${i}`))));
    }
  });
}

/**
 * PHP's `Memcache` class, with no final d. Its keys fall on only 1,024 places
 * of the ring, so `locate` gives a key's place for its hash, and a server's
 * share is a whole number of 1,024ths. A key is cut to 250 bytes, and its
 * spaces and control characters become `_`, before it is hashed.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { peclMemcache } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = peclMemcache();
 * const ring = new Ring(["127.0.1.1", "127.0.1.2", "127.0.1.3"], { dialect });
 * assert.equal(ring.get("user:204877"), "127.0.1.3");
 * ```
 */
export function peclMemcache(options?: PeclMemcacheOptions): Dialect {
  const chosen = readOptions(PECL_MEMCACHE, options);
  const hash = HASH_FUNCTIONS[chosen.hash ?? "crc32"];
  return {
    ...followSteps(
      { digests: 160, digestsPer: "weight", pointHash: hash },
      (pool) => pool.map(readServer),
    ),
    name: PECL_MEMCACHE.name,
    options: chosen,
    hash: placeOfKey(hash.firstWord),
    hashName: `${hash.name} in ${PLACES} places`,
    hashSpace: PLACES * STEP,
    hashStep: STEP,
    downRule: downRuleOf(hash.firstWord),
  };
}
