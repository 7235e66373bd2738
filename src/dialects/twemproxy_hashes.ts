// twemproxy's key hashes, with the seeds and slips that make them its own.
// e2e/twemproxy_test.ts holds each one to the real proxy.
import type { HashName } from "../hash/hashes.ts";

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

/** The first is twemproxy's default. */
export const TWEMPROXY_HASHES: Record<TwemproxyHash, HashName> = {
  fnv1a_64: "fnv1a_64_signed",
  md5: "md5",
  one_at_a_time: "one_at_a_time_signed",
  crc16: "crc16_twemproxy",
  crc32: "crc32_15_bits",
  crc32a: "crc32",
  fnv1_64: "fnv1_64_signed",
  fnv1_32: "fnv1_32_signed",
  fnv1a_32: "fnv1a_32_signed",
  hsieh: "hsieh_twemproxy",
  murmur: "murmur2_libmemcached",
  jenkins: "lookup3_libmemcached",
};
