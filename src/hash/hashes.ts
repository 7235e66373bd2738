// The one table of hash functions, for recipes, the dialects and the kit.
import { sha224, sha384, sha512 } from "@noble/hashes/sha2.js";
import { crc32, crc32In15Bits, CRC_15_BITS_SPACE, uncutCrc16 } from "./crc.ts";
import { fnv } from "./fnv.ts";
import { hsieh } from "./hsieh.ts";
import { lookup3, oneAtATime } from "./jenkins.ts";
import { borrowBytes, type Key } from "./key.ts";
import { md5Word, md5Words } from "./md5.ts";
import {
  murmur2,
  murmur2SeededByLength,
  murmur3,
  murmur3SeededByLength,
} from "./murmur.ts";
import { djb2, javaHashCode, sdbm } from "./polynomial.ts";
import { sha1Words, sha256Words } from "./sha.ts";
import { type ByteHash, swapBytes, wordAt } from "./words.ts";

/**
 * A hash function that a recipe can name. `_signed` reads each byte as C's
 * `char` does on x86-64, which matters only outside ASCII. A 64-bit FNV gives
 * its low half. docs/recipes.md defines each.
 */
export type HashName =
  | "md5"
  | "sha1"
  | "sha224"
  | "sha256"
  | "sha384"
  | "sha512"
  | "crc32"
  | "crc32_15_bits"
  | "crc16_twemproxy"
  | "fnv1_32"
  | "fnv1a_32"
  | "fnv1_64"
  | "fnv1a_64"
  | "fnv1_32_signed"
  | "fnv1a_32_signed"
  | "fnv1_64_signed"
  | "fnv1a_64_signed"
  | "one_at_a_time"
  | "one_at_a_time_signed"
  | "murmur2"
  | "murmur2_libmemcached"
  | "murmur3"
  | "murmur3_libmemcached"
  | "lookup3_libmemcached"
  | "hsieh_twemproxy"
  | "sdbm"
  | "djb2"
  | "java_hash_code";

/**
 * How four bytes of a digest become a number. A hash that gives one number,
 * such as CRC-32, is taken as it is under `"little"`; `"big"` reverses its bytes.
 */
export type ByteOrder = "little" | "big";

/** A key as 32 bits, signed or not. */
export type KeyHash = (key: Key) => number;

export interface HashFunction {
  /** What prose calls it, such as `SHA-1`. */
  readonly title: string;
  /** How many 32-bit words a digest has. */
  readonly words: number;
  /** What every word is below, if that is less than 2^32. */
  readonly space?: number;
  /** The digest's first little-endian word. */
  readonly firstWord: KeyHash;
  /** The digest as little-endian words, valid until the next call. */
  readonly digest: (key: Key) => Int32Array;
}

function ofKey(title: string, firstWord: KeyHash): HashFunction {
  const word = new Int32Array(1);
  const digest = (key: Key): Int32Array => word.fill(firstWord(key));
  return { title, words: 1, firstWord, digest };
}

function ofBytes(title: string, hash: ByteHash): HashFunction {
  return ofKey(title, (key) => hash(borrowBytes(key)));
}

function ofWords(
  title: string,
  words: number,
  digest: HashFunction["digest"],
): HashFunction {
  return { title, words, digest, firstWord: (key) => digest(key)[0] };
}

/** Through noble's public function, which allocates on every call. */
function ofDigest(
  title: string,
  words: number,
  hash: (bytes: Uint8Array) => Uint8Array,
): HashFunction {
  const result = new Int32Array(words);
  return ofWords(title, words, (key) => {
    const bytes = hash(borrowBytes(key));
    for (let i = 0; i < words; i++) result[i] = wordAt(bytes, 4 * i);
    return result;
  });
}

function ofFnv(
  variant: "1" | "1a",
  form: { bits: 32 | 64; signed: boolean },
): HashFunction {
  const bytes = form.signed ? " over signed bytes" : "";
  return ofBytes(`${form.bits}-bit FNV-${variant}${bytes}`, fnv(variant, form));
}

/** libmemcached's seed for lookup3, which twemproxy took over. */
const LOOKUP3_SEED = 13;

function makeTable(): Record<HashName, HashFunction> {
  return {
    md5: { ...ofWords("MD5", 4, md5Words), firstWord: md5Word },
    sha1: ofWords("SHA-1", 5, sha1Words),
    sha224: ofDigest("SHA-224", 7, sha224),
    sha256: ofWords("SHA-256", 8, sha256Words),
    sha384: ofDigest("SHA-384", 12, sha384),
    sha512: ofDigest("SHA-512", 16, sha512),
    crc32: ofKey("CRC-32", (key) => crc32(borrowBytes(key))),
    crc32_15_bits: {
      ...ofBytes("15 bits of CRC-32", crc32In15Bits),
      space: CRC_15_BITS_SPACE,
    },
    crc16_twemproxy: ofBytes("twemproxy's CRC-16", uncutCrc16),
    fnv1_32: ofFnv("1", { bits: 32, signed: false }),
    fnv1a_32: ofFnv("1a", { bits: 32, signed: false }),
    fnv1_64: ofFnv("1", { bits: 64, signed: false }),
    fnv1a_64: ofFnv("1a", { bits: 64, signed: false }),
    fnv1_32_signed: ofFnv("1", { bits: 32, signed: true }),
    fnv1a_32_signed: ofFnv("1a", { bits: 32, signed: true }),
    fnv1_64_signed: ofFnv("1", { bits: 64, signed: true }),
    fnv1a_64_signed: ofFnv("1a", { bits: 64, signed: true }),
    one_at_a_time: ofBytes("one-at-a-time", oneAtATime({ signed: false })),
    one_at_a_time_signed: ofBytes(
      "one-at-a-time over signed bytes",
      oneAtATime({ signed: true }),
    ),
    murmur2: ofBytes("MurmurHash2", murmur2),
    murmur2_libmemcached: ofBytes(
      "MurmurHash2 with libmemcached's seed",
      murmur2SeededByLength,
    ),
    murmur3: ofBytes("MurmurHash3", murmur3),
    murmur3_libmemcached: ofBytes(
      "MurmurHash3 with libmemcached's seed",
      murmur3SeededByLength,
    ),
    lookup3_libmemcached: ofBytes(
      "lookup3 with libmemcached's seed",
      (bytes) => lookup3(bytes, LOOKUP3_SEED),
    ),
    hsieh_twemproxy: ofBytes("twemproxy's SuperFastHash", hsieh),
    sdbm: ofBytes("sdbm", sdbm),
    djb2: ofBytes("djb2", djb2),
    java_hash_code: ofKey("Java's String.hashCode", javaHashCode),
  };
}

export const HASHES: Readonly<Record<HashName, HashFunction>> =
  /* @__PURE__ */ makeTable();

export const HASH_NAMES = /* @__PURE__ */ Object.keys(HASHES) as HashName[];

/** One word of a hash, counted from 0, as a function of the key. */
export function wordHash(
  name: HashName,
  { word = 0, byteOrder = "little" }: { word?: number; byteOrder?: ByteOrder } =
    {},
): KeyHash {
  const { firstWord, digest } = HASHES[name];
  const read: KeyHash = word === 0 ? firstWord : (key) => digest(key)[word];
  return byteOrder === "little" ? read : (key) => swapBytes(read(key));
}
