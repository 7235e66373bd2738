// The one table of hash functions, for recipes and the kit. A dialect imports
// the hashes that it uses from their own files, so that it bundles no others.
import { CRC16_TWEMPROXY, CRC32, CRC32_15_BITS } from "./crc.ts";
import {
  FNV1_32,
  FNV1_32_SIGNED,
  FNV1_64,
  FNV1_64_SIGNED,
  FNV1A_32,
  FNV1A_32_SIGNED,
  FNV1A_64,
  FNV1A_64_SIGNED,
} from "./fnv.ts";
import {
  type ByteOrder,
  type HashFunction,
  type HashName,
  type KeyHash,
  MD5,
  wordOfHash,
} from "./hash_function.ts";
import { HSIEH_TWEMPROXY } from "./hsieh.ts";
import {
  LOOKUP3_LIBMEMCACHED,
  ONE_AT_A_TIME,
  ONE_AT_A_TIME_SIGNED,
} from "./jenkins.ts";
import {
  MURMUR2,
  MURMUR2_LIBMEMCACHED,
  MURMUR3,
  MURMUR3_LIBMEMCACHED,
} from "./murmur.ts";
import { DJB2, JAVA_HASH_CODE, SDBM } from "./polynomial.ts";
import { SHA1 } from "./sha1.ts";
import { SHA224, SHA256, SHA384, SHA512 } from "./sha2.ts";

export type { ByteOrder, HashFunction, HashName, KeyHash };

export const HASHES: Readonly<Record<HashName, HashFunction>> = {
  md5: MD5,
  sha1: SHA1,
  sha224: SHA224,
  sha256: SHA256,
  sha384: SHA384,
  sha512: SHA512,
  crc32: CRC32,
  crc32_15_bits: CRC32_15_BITS,
  crc16_twemproxy: CRC16_TWEMPROXY,
  fnv1_32: FNV1_32,
  fnv1a_32: FNV1A_32,
  fnv1_64: FNV1_64,
  fnv1a_64: FNV1A_64,
  fnv1_32_signed: FNV1_32_SIGNED,
  fnv1a_32_signed: FNV1A_32_SIGNED,
  fnv1_64_signed: FNV1_64_SIGNED,
  fnv1a_64_signed: FNV1A_64_SIGNED,
  one_at_a_time: ONE_AT_A_TIME,
  one_at_a_time_signed: ONE_AT_A_TIME_SIGNED,
  murmur2: MURMUR2,
  murmur2_libmemcached: MURMUR2_LIBMEMCACHED,
  murmur3: MURMUR3,
  murmur3_libmemcached: MURMUR3_LIBMEMCACHED,
  lookup3_libmemcached: LOOKUP3_LIBMEMCACHED,
  hsieh_twemproxy: HSIEH_TWEMPROXY,
  sdbm: SDBM,
  djb2: DJB2,
  java_hash_code: JAVA_HASH_CODE,
};

export const HASH_NAMES = /* @__PURE__ */ Object.keys(HASHES) as HashName[];

/** One word of the named hash, counted from 0, as a function of the key. */
export function wordHash(
  name: HashName,
  place: { word?: number; byteOrder?: ByteOrder } = {},
): KeyHash {
  return wordOfHash(HASHES[name], place);
}
