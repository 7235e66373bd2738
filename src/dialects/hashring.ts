import { refuse, show } from "../base/error.ts";
import { MAX_POINTS } from "../base/limits.ts";
import type { Dialect, Placement } from "../continuum/dialect.ts";
import type { Server } from "../continuum/pool.ts";
import { type KeyHash, MD5 } from "../hash/hash_function.ts";
import { borrowBytes, type Key } from "../hash/key.ts";
import { SHA1 } from "../hash/sha1.ts";
import { SHA224, SHA256, SHA384, SHA512 } from "../hash/sha2.ts";
import { MAX_PORT, MEMCACHED_PORT } from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { digestCounts } from "./recipe/counts.ts";
import { followSteps, recipeDialect } from "./recipe/follow.ts";
import { placeDigests } from "./recipe/points.ts";
import { fullSteps, type Steps } from "./recipe/steps.ts";
import { checkValue, oneOf, wholeNumber } from "./value_rules.ts";

/** Options for {@linkcode hashring}. The package's own names for them work too. */
export interface HashringOptions {
  /** A port that is left out of the hash. npm `memcached` sets 11211. */
  defaultPort?: number;
  /** How many digests a server of average weight gets. The default is 40. */
  vnodeCount?: number;
  /** How many points a digest gives. The default is 4, and 0 counts as 1. */
  pointsPerDigest?: number;
  /**
   * The package's second argument: a hash's name, or a function from text to
   * its digest, as bytes or as a character for each. The default is `"md5"`.
   */
  hash?:
    | "md5"
    | "sha1"
    | "sha224"
    | "sha256"
    | "sha384"
    | "sha512"
    | ((text: string) => ArrayLike<number> | string);
  /** `"hash_ring"` sets `pointsPerDigest` to 3 and `"ketama"` to 4, whatever it was. */
  compatibility?: "hash_ring" | "ketama";
  /** The package's name for `defaultPort`. */
  "default port"?: number;
  /** The package's name for `vnodeCount`. */
  "vnode count"?: number;
  /** The package's name for `pointsPerDigest`. */
  replicas?: number;
  /** The package's name for `hash`. */
  algorithm?: HashringOptions["hash"];
  /** Changes no answer, and is accepted so that the package's options can be. */
  "max cache size"?: number;
}

type DigestFunction = (text: string) => ArrayLike<number> | string;

const HASH_FUNCTIONS = {
  md5: MD5,
  sha1: SHA1,
  sha224: SHA224,
  sha256: SHA256,
  sha384: SHA384,
  sha512: SHA512,
};
const HASH_NAMES = /* @__PURE__ */ Object.keys(HASH_FUNCTIONS);
const USUAL_VNODES = 40;
const USUAL_POINTS = 4;
const COMPATIBLE_POINTS = { ketama: 4, hash_ring: 3 };
const WORD_BYTES = 4;

export const HASHRING: DialectDefinition = {
  name: "hashring",
  create: hashring,
  selectedBy: [
    "npm hashring: new HashRing(servers)",
    "npm memcached, with --default-port 11211",
  ],
  options: () => ({
    defaultPort: {
      ...wholeNumber([1, MAX_PORT]),
      alias: "default port",
      flag: { argument: "port", help: "the port left out of the hash" },
    },
    vnodeCount: {
      ...wholeNumber([1, MAX_POINTS], USUAL_VNODES),
      alias: "vnode count",
      flag: { argument: "n", help: "digests for a server of average weight" },
    },
    pointsPerDigest: {
      ...wholeNumber([0, MAX_POINTS], USUAL_POINTS),
      alias: "replicas",
      flag: { argument: "n", help: "the package's replicas" },
    },
    hash: {
      ...oneOf(...HASH_NAMES),
      is: `one of ${HASH_NAMES.join(", ")}, or a function that gives a digest`,
      accepts: (value) =>
        typeof value === "function" || HASH_NAMES.includes(value as string),
      alias: "algorithm",
      flag: { argument: "name", help: "the hash of keys and points" },
    },
    compatibility: {
      ...oneOf(...Object.keys(COMPATIBLE_POINTS)),
      fallback: undefined,
    },
    "max cache size": { is: "anything", accepts: () => true },
  }),
  variants: () =>
    [{}, { pointsPerDigest: 3 }, { hash: "sha1" }].flatMap((options) => [
      options,
      { ...options, defaultPort: MEMCACHED_PORT },
    ]),
};

/** The package splits at every colon, so an IPv6 address keeps its port. */
function labelOf(address: string, defaultPort?: number): string {
  const [host, port] = address.split(":");
  return Number(port) === defaultPort ? host : address;
}

/** A server's own number of digests. One that equals the ring's counts as none. */
function ownDigests(server: Server, vnodeCount: number): number | undefined {
  const { address, vnodes } = server as Server & { vnodes?: number };
  if (vnodes === undefined || vnodes === null) return undefined;
  checkValue(vnodes, {
    action: `use the server ${show(address)}`,
    code: "invalid-server",
    name: "vnodes",
    rule: wholeNumber([0, MAX_POINTS]),
  });
  return vnodes === 0 || vnodes === vnodeCount ? undefined : vnodes;
}

function digestWith(hash: DigestFunction, text: string): ArrayLike<number> {
  const digest = hash(text);
  if (!(digest?.length >= WORD_BYTES)) {
    refuse("invalid-option", {
      action: "use the hashring dialect",
      rule: "hash must give a digest of at least four bytes or characters",
      found: digest,
      remedy: "the package itself would send every key to one server",
    });
  }
  return typeof digest === "string"
    ? digest.split("").map((character) => character.charCodeAt(0))
    : digest;
}

/** A little-endian word. Past the digest's end the package reads zeros. */
function wordOf(digest: ArrayLike<number>, word: number): number {
  const at = WORD_BYTES * word;
  return digest[at] | (digest[at + 1] << 8) | (digest[at + 2] << 16) |
    (digest[at + 3] << 24);
}

// One wrapper for each function, so that `diff` sees when two rings share it.
const keyHashes = /* @__PURE__ */ new WeakMap<DigestFunction, KeyHash>();

function keyHashOf(hash: DigestFunction): KeyHash {
  const keyHash = keyHashes.get(hash) ?? ((key: Key): number => {
    const text = typeof key === "string"
      ? key
      : new TextDecoder("utf-8", { ignoreBOM: true }).decode(borrowBytes(key));
    return wordOf(digestWith(hash, text), 0);
  });
  keyHashes.set(hash, keyHash);
  return keyHash;
}

function placeByFunction(
  label: string,
  { digests, pointsPerDigest, hash }: {
    digests: number;
    pointsPerDigest: number;
    hash: DigestFunction;
  },
): Placement {
  return {
    count: digests * pointsPerDigest,
    fill(points) {
      for (let index = 0; index < digests; index++) {
        const digest = digestWith(hash, `${label}-${index}`);
        for (let word = 0; word < pointsPerDigest; word++) {
          points[index * pointsPerDigest + word] = wordOf(digest, word);
        }
      }
    },
  };
}

/** Where more words are asked for than a digest has, the rest are point 0. */
function padWithZeros(placement: Placement, count: number): Placement {
  return {
    count,
    fill(points) {
      placement.fill(points.subarray(0, placement.count));
      points.fill(0, placement.count);
    },
  };
}

/** The recipe's placement, with what it cannot say: `vnodes`, zeros and functions. */
function placer(
  recipe: Steps,
  { defaultPort, pointsPerDigest = USUAL_POINTS, hash }: HashringOptions,
): Dialect["place"] {
  const steps = fullSteps(recipe);
  return (pool) =>
    digestCounts(pool, steps).map((byWeight, i) => {
      const digests = ownDigests(pool[i], steps.digests) ?? byWeight;
      const label = labelOf(pool[i].address, defaultPort);
      if (typeof hash === "function") {
        return placeByFunction(label, { digests, pointsPerDigest, hash });
      }
      const placement = placeDigests([`${label}-`, ""], { digests, steps });
      return padWithZeros(placement, digests * pointsPerDigest);
    });
}

/** The options in one form, however they were written. */
function chooseOptions(options?: HashringOptions): HashringOptions {
  const { defaultPort, vnodeCount, hash, compatibility, ...others } =
    readOptions(HASHRING, options);
  // The package takes 0 as 1, and statsd's proxy passes 0.
  const pointsPerDigest = compatibility
    ? COMPATIBLE_POINTS[compatibility]
    : Math.max(others.pointsPerDigest ?? USUAL_POINTS, 1);
  return {
    ...(defaultPort && { defaultPort }),
    ...(vnodeCount && { vnodeCount }),
    ...(pointsPerDigest !== USUAL_POINTS && { pointsPerDigest }),
    ...(hash && { hash }),
  };
}

/**
 * npm `hashring`, and with `defaultPort: 11211` the npm `memcached` client. A
 * server may have `vnodes`, its own number of digests, as it may there.
 *
 * The package's oddities are kept where they decide an owner: `vnodes` ignores
 * the weight, but counts as not given if it equals `vnodeCount`, and points past
 * a digest's end are all 0. Counts that are not whole are refused, as is a hash
 * function that gives a number. For another of Node's hashes, pass
 * `(text) => createHash("ripemd160").update(text).digest()`.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { hashring } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = hashring();
 * const ring = new Ring(["127.0.0.1:11211", "127.0.0.2:11211", "127.0.0.3:11211"], { dialect });
 * assert.equal(ring.get("item_665832"), "127.0.0.2:11211");
 *
 * const large = new Ring([{ address: "a:1", vnodes: 200 }], { dialect });
 * assert.equal([...large.points()].length, 800);
 * ```
 */
export function hashring(options?: HashringOptions): Dialect {
  const chosen = chooseOptions(options);
  const { hash = "md5", pointsPerDigest = USUAL_POINTS } = chosen;
  const named = typeof hash === "function" ? MD5 : HASH_FUNCTIONS[hash];
  const { words } = named;
  const recipe: Steps = {
    omittedPort: chosen.defaultPort,
    digests: chosen.vnodeCount ?? USUAL_VNODES,
    arithmetic: "double",
    zeroWeight: "as-one",
    pointHash: named,
    pointsPerDigest: Math.min(pointsPerDigest, words),
    keyHash: named,
  };
  const own = {
    name: HASHRING.name,
    options: { ...chosen },
    serverFields: ["vnodes"],
    place: placer(recipe, chosen),
  };
  if (typeof hash === "function") {
    return {
      ...own,
      options: { ...chosen, hash: "custom" },
      allowsZeroWeight: true,
      hash: keyHashOf(hash),
    };
  }
  return pointsPerDigest <= words
    ? recipeDialect(recipe, own)
    : { ...followSteps(recipe), ...own };
}
