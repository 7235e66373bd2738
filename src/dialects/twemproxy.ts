import type { Dialect } from "../continuum/dialect.ts";
import { rebuildRing } from "../continuum/down_rule.ts";
import {
  type Server,
  totalWeight,
  type WeightedServer,
} from "../continuum/pool.ts";
import { CRC16_TWEMPROXY, CRC32, CRC32_15_BITS } from "../hash/crc.ts";
import {
  FNV1_32_SIGNED,
  FNV1_64_SIGNED,
  FNV1A_32_SIGNED,
  FNV1A_64_SIGNED,
} from "../hash/fnv.ts";
import { type HashFunction, type KeyHash, MD5 } from "../hash/hash_function.ts";
import { HSIEH_TWEMPROXY } from "../hash/hsieh.ts";
import { LOOKUP3_LIBMEMCACHED, ONE_AT_A_TIME_SIGNED } from "../hash/jenkins.ts";
import { MURMUR2_LIBMEMCACHED } from "../hash/murmur.ts";
import {
  type Key,
  loadKey,
  ownBytes,
  scratch,
  scratchPrefix,
  utf8,
} from "../hash/key.ts";
import {
  MEMCACHED_PORT,
  refuseRepeats,
  refuseServer,
  splitAddress,
} from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { compareBytes, sortedByLabel } from "./precedence.ts";
import { followSteps } from "./recipe/follow.ts";
import { oneOf } from "./value_rules.ts";

/** A value of twemproxy's `hash:` setting. */
export type TwemproxyHash =
  | "fnv1a_64"
  | "md5"
  | "one_at_a_time"
  | "crc16"
  | "crc32"
  | "crc32a"
  | "fnv1_64"
  | "fnv1_32"
  | "fnv1a_32"
  | "hsieh"
  | "murmur"
  | "jenkins";

/** Options for {@linkcode twemproxy}. */
export interface TwemproxyOptions {
  /** The pool's `hash:`. The default is `"fnv1a_64"`. */
  hash?: TwemproxyHash;
  /** The pool's `hash_tag:`, two characters such as `"{}"`. */
  hashTag?: string;
}

/** The first is the default. e2e/twemproxy_test.ts holds each to the real proxy. */
export const TWEMPROXY_HASHES: Record<TwemproxyHash, HashFunction> = {
  fnv1a_64: FNV1A_64_SIGNED,
  md5: MD5,
  one_at_a_time: ONE_AT_A_TIME_SIGNED,
  crc16: CRC16_TWEMPROXY,
  crc32: CRC32_15_BITS,
  crc32a: CRC32,
  fnv1_64: FNV1_64_SIGNED,
  fnv1_32: FNV1_32_SIGNED,
  fnv1a_32: FNV1A_32_SIGNED,
  hsieh: HSIEH_TWEMPROXY,
  murmur: MURMUR2_LIBMEMCACHED,
  jenkins: LOOKUP3_LIBMEMCACHED,
};

const TWO_ASCII_CHARACTERS = /^[ -~]{2}$/;
// The proxy cuts `LABEL-k` at 272 bytes, and `-k` takes up to 8.
const MAX_LABEL_BYTES = 264;

export const TWEMPROXY: DialectDefinition = {
  name: "twemproxy",
  create: twemproxy,
  selectedBy: ["twemproxy (nutcracker): distribution: ketama"],
  options: () => ({
    hash: {
      ...oneOf(...Object.keys(TWEMPROXY_HASHES)),
      flag: { argument: "name", help: "the key hash" },
    },
    hashTag: {
      is: "two ASCII characters",
      accepts: (value) =>
        typeof value === "string" && TWO_ASCII_CHARACTERS.test(value),
      flag: {
        argument: "xy",
        help: "the two characters round the hashed part",
      },
    },
  }),
  variants: ({ hashTags = [] }) =>
    [undefined, ...hashTags].flatMap((hashTag) =>
      Object.keys(TWEMPROXY_HASHES).map((hash) => ({ hash, hashTag }))
    ),
};

function unnamedLabel(address: string): string {
  // It takes the text up to the port's end, so a socket keeps the colon.
  if (address.startsWith("/")) return address + ":";
  const { host, port } = splitAddress(TWEMPROXY.name, address);
  if (!Number(port)) {
    refuseServer(TWEMPROXY.name, {
      rule: "an address must have a port",
      found: address,
      remedy: "write it as in the proxy's file, without the weight",
    });
  }
  if (host.startsWith("[")) {
    refuseServer(TWEMPROXY.name, {
      rule: "an IPv6 host must have no brackets",
      found: address,
      remedy: "write it as in ::1:11211",
    });
  }
  return Number(port) === MEMCACHED_PORT ? host : address;
}

function labelOf({ address, name }: Server): string {
  const label = name ?? unnamedLabel(address);
  const bytes = typeof label === "string" ? utf8(label).length : 0;
  if (bytes > 0 && bytes <= MAX_LABEL_BYTES) return label;
  refuseServer(TWEMPROXY.name, {
    rule: `a name or address must have 1 to ${MAX_LABEL_BYTES} bytes`,
    found: label,
  });
}

/** Gives every server its label for a name, as the proxy does. */
function readPool(pool: readonly WeightedServer[]): WeightedServer[] {
  const labels = pool.map(labelOf);
  refuseRepeats(TWEMPROXY.name, labels);
  if (totalWeight(pool) >= 2 ** 32) {
    refuseServer(TWEMPROXY.name, {
      rule: "the total weight must fit 32 bits",
      found: totalWeight(pool),
      remedy: "use smaller weights in the same proportions",
    });
  }
  return pool.map((server, i) => ({ ...server, name: labels[i] }));
}

function shortestLabelWins(pool: readonly Server[]): number[] {
  return sortedByLabel(
    pool.map(labelOf),
    (a, b) => a.length - b.length || compareBytes(a, b),
  );
}

/** Where a byte is, from `start` on; or the length, if it is not there. */
function findByte(bytes: Uint8Array, byte: number, start: number): number {
  let at = start;
  while (at < bytes.length && bytes[at] !== byte) at++;
  return at;
}

/** The bytes inside the first tag, or all of them if it is missing or empty. */
function taggedBytes(key: Key, tag: string): Uint8Array {
  const loaded = loadKey(key);
  const bytes = loaded < 0 ? ownBytes(key) : scratchPrefix(loaded);
  const start = findByte(bytes, tag.charCodeAt(0), 0) + 1;
  const end = findByte(bytes, tag.charCodeAt(1), start);
  if (end === start || end === bytes.length) return bytes;
  if (loaded < 0) return bytes.subarray(start, end);
  // Moved to the front, since a view of the middle would be a new object.
  for (let at = start; at < end; at++) scratch[at - start] = scratch[at];
  return scratchPrefix(end - start);
}

function keyHashOf(hashAll: KeyHash, tag?: string): KeyHash {
  return (key) => {
    const mayBeTagged = tag &&
      (typeof key !== "string" || key.includes(tag[0]));
    const hash = hashAll(mayBeTagged ? taggedBytes(key, tag) : key);
    // The proxy gives the empty key 0 without hashing it.
    return key.length > 0 ? hash : 0;
  };
}

/**
 * twemproxy (nutcracker) with `distribution: ketama`. A server's `name` is its
 * node name.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { twemproxy } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = twemproxy({ hash: "fnv1a_64" });
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("session:26342"), "127.0.0.3:11211");
 * ```
 */
export function twemproxy(options?: TwemproxyOptions): Dialect {
  const chosen = readOptions(TWEMPROXY, options);
  const { hash = "fnv1a_64", hashTag } = chosen;
  const rules = followSteps({
    label: "{name}-{index}",
    arithmetic: "single",
    keyHash: TWEMPROXY_HASHES[hash],
  }, readPool);
  return {
    ...rules,
    name: TWEMPROXY.name,
    options: chosen,
    hash: keyHashOf(rules.hash, hashTag),
    hashName: rules.hashName + (hashTag ? ` inside ${hashTag}` : ""),
    precedence: shortestLabelWins,
    // With auto_eject_hosts.
    downRule: rebuildRing(),
  };
}
