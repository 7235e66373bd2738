// Keys on which ports go wrong whatever the pool.
import type { HashName } from "../../src/hash/hashes.ts";

/** Their MD5 hashes are 0, 2^31 - 1, 2^31 and 2^32 - 1. */
const EXTREME_KEYS = [
  "key:ybxavvea",
  "key:wam3sdba",
  "key:5bhrpc3a",
  "key:fb2iu1jf",
];

/** A key whose first word is 0, under hashes that may not give the empty key 0. */
export const ZERO_KEYS: Partial<Record<HashName, string>> = {
  md5: EXTREME_KEYS[0],
  sha1: "key:qggjhaz3",
  sha256: "key:bh1paan1",
  crc32: "key:v0qkt20qsf",
  fnv1_32: "key:cdfamlkscn",
  fnv1a_32: "key:swpqcmsaej",
  fnv1_64: "key:bsqgvasgzj",
  fnv1a_64: "key:abfpapl3dq",
  one_at_a_time: "key:oldnqq2cff",
  sdbm: "key:bbz5wkeibt",
  djb2: "key:gx1njcxarb",
  java_hash_code: "key:lpmbhs1ifo",
};

const LIKE_OTHER_TYPES = ["", "007", "1e3", "UPPER"];
const PUNCTUATED = [
  "a b",
  "a\tb",
  "{tag}:x",
  "a{}b{c}",
  "}a{b",
  "a\\b",
  "'\"%s",
];
const PADDED = [..."abcd"].flatMap((letter) => [
  ` ${letter} `,
  ` ${letter}`,
  `${letter} `,
]);
const NOT_ASCII = [
  "café",
  "ü",
  "naïve",
  "ключ",
  "键值",
  "🔑",
  "a🔑b",
  "e\u0301",
];
/** Round the ends of a hash's blocks, and memcached's longest. */
const LONG = [55, 56, 63, 64, 65, 119, 120, 250].map((length) =>
  "x".repeat(length)
);

export const AWKWARD_KEYS: readonly string[] = [
  ...Array.from({ length: 100 }, (_, i) => `k${i}`),
  ...EXTREME_KEYS,
  ...Object.values(ZERO_KEYS),
  ...LIKE_OTHER_TYPES,
  ...PUNCTUATED,
  ...PADDED,
  ...NOT_ASCII,
  ...LONG,
];
