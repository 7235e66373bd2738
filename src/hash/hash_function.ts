// The form that dialects and recipes take a hash in. Each algorithm's file
// exports its own, so that a bundle holds only those that it uses.
import { borrowBytes, type Key } from "./key.ts";
import { md5Word, md5Words } from "./md5.ts";
import { type ByteHash, swapBytes } from "./words.ts";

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
  /** What a recipe calls it. */
  readonly name: HashName;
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

type Naming = Pick<HashFunction, "name" | "title" | "space">;

/** A hash that gives one number for a key. */
export function fromKeyHash(firstWord: KeyHash, naming: Naming): HashFunction {
  const word = new Int32Array(1);
  const digest = (key: Key): Int32Array => word.fill(firstWord(key));
  return { ...naming, words: 1, firstWord, digest };
}

/** A hash that gives one number for a key's bytes. */
export function fromByteHash(hash: ByteHash, naming: Naming): HashFunction {
  return fromKeyHash((key) => hash(borrowBytes(key)), naming);
}

export const MD5: HashFunction = {
  name: "md5",
  title: "MD5",
  words: 4,
  firstWord: md5Word,
  digest: md5Words,
};

/** One word of a hash, counted from 0, as a function of the key. */
export function wordOfHash(
  { firstWord, digest }: HashFunction,
  { word = 0, byteOrder = "little" }: { word?: number; byteOrder?: ByteOrder },
): KeyHash {
  const read: KeyHash = word === 0 ? firstWord : (key) => digest(key)[word];
  return byteOrder === "little" ? read : (key) => swapBytes(read(key));
}
