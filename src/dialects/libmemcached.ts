import type { Dialect } from "../continuum/dialect.ts";
import { rebuildRing } from "../continuum/down_rule.ts";
import type { WeightedServer } from "../continuum/pool.ts";
import { CRC32_15_BITS } from "../hash/crc.ts";
import {
  FNV1_32_SIGNED,
  FNV1_64_SIGNED,
  FNV1A_32_SIGNED,
  FNV1A_64_SIGNED,
} from "../hash/fnv.ts";
import { type HashFunction, MD5 } from "../hash/hash_function.ts";
import { LOOKUP3_LIBMEMCACHED, ONE_AT_A_TIME_SIGNED } from "../hash/jenkins.ts";
import { MURMUR2_LIBMEMCACHED, MURMUR3_LIBMEMCACHED } from "../hash/murmur.ts";
import { MEMCACHED_PORT, refuseServer, splitAddress } from "./address.ts";
import type { DialectDefinition, VariantHints } from "./definition.ts";
import { type OptionRules, readOptions } from "./options.ts";
import { recipeDialect } from "./recipe/follow.ts";
import type { Steps } from "./recipe/steps.ts";
import { oneOf } from "./value_rules.ts";

/**
 * A value of `MEMCACHED_BEHAVIOR_HASH`, which is PHP's `OPT_HASH`. Their
 * `HASH_DEFAULT` is `"one_at_a_time"`.
 */
export type LibmemcachedHash =
  | "md5"
  | "one_at_a_time"
  | "crc"
  | "fnv1_64"
  | "fnv1a_64"
  | "fnv1_32"
  | "fnv1a_32"
  | "murmur"
  | "murmur3"
  | "jenkins";

/** Options for {@linkcode libmemcached}. */
export interface LibmemcachedOptions {
  /**
   * The hash of keys; the points stay MD5's. The default is `"md5"`, to which
   * PHP's `OPT_LIBKETAMA_COMPATIBLE` resets an `OPT_HASH` that came before it.
   */
  hash?: LibmemcachedHash;
  /**
   * Whether an IPv6 host is hashed with its brackets, as PHP does. pylibmc
   * takes them off. The default is `true`.
   */
  ipv6Brackets?: boolean;
}

/** e2e/php_test.ts holds each one to the real library. */
export const LIBMEMCACHED_HASHES: Record<LibmemcachedHash, HashFunction> = {
  md5: MD5,
  one_at_a_time: ONE_AT_A_TIME_SIGNED,
  crc: CRC32_15_BITS,
  fnv1_64: FNV1_64_SIGNED,
  fnv1a_64: FNV1A_64_SIGNED,
  fnv1_32: FNV1_32_SIGNED,
  fnv1a_32: FNV1A_32_SIGNED,
  murmur: MURMUR2_LIBMEMCACHED,
  murmur3: MURMUR3_LIBMEMCACHED,
  jenkins: LOOKUP3_LIBMEMCACHED,
};

export const LIBMEMCACHED: DialectDefinition = {
  name: "libmemcached",
  create: libmemcached,
  selectedBy: [
    "C: MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED",
    "PHP: Memcached::OPT_LIBKETAMA_COMPATIBLE",
    "PHP sessions: memcached.sess_consistent_hash_type=ketama_weighted",
    'pylibmc: "ketama_weighted": True',
  ],
  options: () => libmemcachedOptions("md5"),
  variants: (hints) => libmemcachedVariants("md5", hints),
};

function hashesFrom(usual: LibmemcachedHash): string[] {
  return [...new Set([usual, ...Object.keys(LIBMEMCACHED_HASHES)])];
}

/** The options of both of libmemcached's rings, which differ in their usual hash. */
export function libmemcachedOptions(usual: LibmemcachedHash): OptionRules {
  return {
    hash: {
      ...oneOf(...hashesFrom(usual)),
      flag: { argument: "name", help: "the key hash" },
    },
    ipv6Brackets: {
      ...oneOf(true, false),
      flag: {
        argument: "true|false",
        help:
          "whether an IPv6 host is hashed with its brackets; false for pylibmc",
      },
    },
  };
}

export function libmemcachedVariants(
  usual: LibmemcachedHash,
  { servers }: VariantHints,
): object[] {
  const mayHaveBrackets =
    servers?.some(({ address }) => address.startsWith("[")) ?? true;
  return hashesFrom(usual).flatMap((hash) =>
    mayHaveBrackets ? [{ hash }, { hash, ipv6Brackets: false }] : [{ hash }]
  );
}

/** Writes the port as a number. libmemcached takes a host's port 0 for 11211. */
function readServer(server: WeightedServer): WeightedServer {
  const { host, port } = splitAddress(LIBMEMCACHED.name, server.address);
  const isSocket = host.startsWith("/");
  if (isSocket && !port) {
    // Which of the two is hashed depends on the call that added the socket.
    refuseServer(LIBMEMCACHED.name, {
      rule: "a socket needs the port that the client hashes with it",
      found: server.address,
      remedy:
        "write PATH:11211 if PHP's addServer adds it, and otherwise PATH:0",
    });
  }
  const number = isSocket ? Number(port) : Number(port) || MEMCACHED_PORT;
  return { address: `${host}:${number}`, weight: server.weight };
}

export function readLibmemcachedPool(
  pool: readonly WeightedServer[],
): WeightedServer[] {
  return pool.map(readServer);
}

export function libmemcachedRecipe(
  { hash = "md5", ipv6Brackets = true }: LibmemcachedOptions,
): Steps {
  return {
    omittedPort: MEMCACHED_PORT,
    ipv6Brackets,
    arithmetic: "single",
    zeroWeight: "as-one",
    keyHash: LIBMEMCACHED_HASHES[hash],
  };
}

/**
 * libmemcached with `MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED`, which is PHP's
 * `OPT_LIBKETAMA_COMPATIBLE` and pylibmc's `"ketama_weighted"`.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { libmemcached } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = libmemcached();
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("hO3QLSimI"), "127.0.0.1:11211");
 * ```
 */
export function libmemcached(options?: LibmemcachedOptions): Dialect {
  const chosen = readOptions(LIBMEMCACHED, options);
  return recipeDialect(libmemcachedRecipe(chosen), {
    name: LIBMEMCACHED.name,
    options: chosen,
    readPool: readLibmemcachedPool,
    // With MEMCACHED_BEHAVIOR_REMOVE_FAILED_SERVERS.
    downRule: rebuildRing(),
  });
}
