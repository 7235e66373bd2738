import { md5 } from "@noble/hashes/legacy.js";
import { bytesToHex, concatBytes } from "@noble/hashes/utils.js";
import type { Dialect } from "../continuum/dialect.ts";
import { rehashKey } from "../continuum/down_rule.ts";
import type { WeightedServer } from "../continuum/pool.ts";
import { CRC32, crc32 } from "../hash/crc.ts";
import { borrowBytes, type Key, utf8 } from "../hash/key.ts";
import { SHA1 } from "../hash/sha1.ts";
import { MEMCACHED_PORT, refuseServer } from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { followSteps, recipeDialect } from "./recipe/follow.ts";
import type { Steps } from "./recipe/steps.ts";

/** Options for {@linkcode dalli}. */
export interface DalliOptions {
  /**
   * The client's `namespace`, which is hashed with a colon before each key.
   * Leave it out for keys that already start so, as those on a server do.
   */
  namespace?: string;
}

export const DALLI: DialectDefinition = {
  name: "dalli",
  create: dalli,
  selectedBy: ["Ruby: Dalli::Client.new(servers)"],
  options: () => ({
    namespace: {
      is: "text",
      accepts: (value) => typeof value === "string",
      flag: {
        argument: "text",
        help: "the namespace that is hashed, with a colon, before each key",
      },
    },
  }),
};

const RECIPE: Steps = {
  label: "{address}:{index}",
  impliedPort: MEMCACHED_PORT,
  ipv6Brackets: false,
  digests: 160,
  arithmetic: "exact",
  zeroWeight: "allowed",
  pointHash: SHA1,
  pointsPerDigest: 1,
  pointByteOrder: "big",
  keyHash: CRC32,
  search: "at-or-below",
  sharedPoint: "last-listed",
};

/** `cache`, `cache:11211` or `[::1]:11211`, with no leading zero in the port. */
const HOST_AND_PORT = /^(\[[\da-f:]+\]|[^:/[][^:]*)(?::(0|[1-9]\d*))?$/i;
const SOCKET = /^\/[^:]+$/;
/** The most characters in a key that is sent as it is. */
const MAX_KEY_LENGTH = 250;
/** How many characters of a longer key come before its MD5. A namespace adds one. */
const KEPT_CHARACTERS = 212;
/** How many further hashes Dalli tries while the servers that it finds are down. */
const REHASHES = 19;

function readServer({ address, weight }: WeightedServer): WeightedServer {
  if (SOCKET.test(address)) return { address, weight };
  const [, host, port = MEMCACHED_PORT] = HOST_AND_PORT.exec(address) ??
    refuseServer(DALLI.name, {
      rule:
        "an address must be HOST, HOST:PORT, [IPV6]:PORT or a socket's path",
      found: address,
      remedy:
        "give a weight as { address, weight }, and a URL as its HOST:PORT",
    });
  return { address: `${host}:${port}`, weight };
}

function startsCharacter(byte: number): boolean {
  return (byte & 0xc0) !== 0x80;
}

/** How many bytes of UTF-8 the first so many characters take. */
function bytesOfCharacters(bytes: Uint8Array, characters: number): number {
  let seen = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (startsCharacter(bytes[at]) && ++seen > characters) return at;
  }
  return bytes.length;
}

/** What Dalli sends and hashes for a key that is too long. */
function shortenKey(key: Uint8Array, keptCharacters: number): Uint8Array {
  const start = key.subarray(0, bytesOfCharacters(key, keptCharacters));
  return concatBytes(start, utf8(`:md5:${bytesToHex(md5(key))}`));
}

function keyRules(namespace?: string): Pick<Dialect, "hash" | "downRule"> {
  const prefix = namespace === undefined ? "" : `${namespace}:`;
  const prefixBytes = utf8(prefix);
  const afterPrefix = crc32(prefixBytes);
  const room = MAX_KEY_LENGTH - [...prefix].length;
  const kept = prefix ? KEPT_CHARACTERS + 1 : KEPT_CHARACTERS;

  function fits(bytes: Uint8Array): boolean {
    return bytes.length <= room ||
      bytesOfCharacters(bytes, room) === bytes.length;
  }

  function asSent(bytes: Uint8Array): Uint8Array {
    const whole = concatBytes(prefixBytes, bytes);
    return fits(bytes) ? whole : shortenKey(whole, kept);
  }

  /** The number goes before the key as it is sent, which is not shortened again. */
  function* laterHashes(key: Key): Iterable<number> {
    const sent = asSent(borrowBytes(key));
    for (let i = 0; i < REHASHES; i++) yield crc32(sent, crc32(utf8(`${i}`)));
  }

  return {
    hash(key) {
      const bytes = borrowBytes(key);
      return fits(bytes) ? crc32(bytes, afterPrefix) : crc32(asSent(bytes));
    },
    downRule: rehashKey(laterHashes),
  };
}

/**
 * Ruby's Dalli, which is also behind Rails's `:mem_cache_store`. A key of more
 * than 250 characters is shortened before it is hashed, as it is there. A key
 * goes to the point at or below its hash.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { dalli } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = dalli();
 * const ring = new Ring(["127.5.68.55:11212", "127.9.80.6:11212", "127.0.0.9"], { dialect });
 * assert.equal(ring.get("page.377391"), "127.5.68.55:11212");
 * ```
 */
export function dalli(options?: DalliOptions): Dialect {
  const chosen = readOptions(DALLI, options);
  const { namespace } = chosen;
  const readPool = (pool: readonly WeightedServer[]) => pool.map(readServer);
  const own = { name: DALLI.name, options: chosen, ...keyRules(namespace) };
  if (namespace === undefined) {
    return recipeDialect(RECIPE, { ...own, readPool });
  }
  return {
    ...followSteps(RECIPE, readPool),
    ...own,
    hashName: `crc32 after ${namespace}:`,
  };
}
