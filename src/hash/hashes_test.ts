// The real programs hold the hashes that only they have: see the golden cases,
// e2e/twemproxy_test.ts, e2e/php_test.ts and e2e/haproxy_test.ts.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { HASH_NAMES, HASHES, wordHash } from "./hashes.ts";

const encode = (text) => new TextEncoder().encode(text);

test("every word of each digest is node:crypto's, at every length", () => {
  const lengths = [...Array(135).keys(), 4096, 4097, 20_000];
  const keys = lengths.flatMap((
    length,
  ) => ["x".repeat(length), "键".repeat(length)]);
  for (const name of ["md5", "sha1", "sha224", "sha256", "sha384", "sha512"]) {
    for (const key of keys) {
      const digest = createHash(name).update(key).digest();
      assert.equal(HASHES[name].words, digest.length / 4);
      const expected = Array.from(
        { length: digest.length / 4 },
        (_, i) => digest.readInt32LE(4 * i),
      );
      assert.deepEqual([...HASHES[name].digest(key)], expected, name);
      const word = expected.length - 1;
      assert.equal(
        wordHash(name, { word, byteOrder: "big" })(key),
        digest.readInt32BE(4 * word),
      );
    }
  }
});

test("the short hashes give their well-known values", () => {
  for (
    const [name, key, expected] of [
      ["crc32", "123456789", 0xcbf43926],
      ["crc32_15_bits", "123456789", 0x4bf4],
      ["fnv1_32", "foobar", 0x31f0b262],
      ["fnv1a_32", "foobar", 0xbf9cf968],
      ["fnv1_64", "foobar", 0xa4dda9c2],
      ["fnv1a_64", "foobar", 0xf73967e8],
      [
        "one_at_a_time",
        "The quick brown fox jumps over the lazy dog",
        0x519e91f5,
      ],
      ["murmur3", "The quick brown fox jumps over the lazy dog", 0x2e4ff723],
      ["java_hash_code", "hello", 99_162_322],
      ["java_hash_code", "🔑", 0xd83d * 31 + 0xdd11],
    ]
  ) assert.equal(HASHES[name].firstWord(key) >>> 0, expected, name);
});

test("FNV is its definition in exact arithmetic, over signed and unsigned bytes", () => {
  const forms = {
    32: { basis: 0x811c9dc5n, prime: 0x01000193n },
    64: { basis: 0xcbf29ce484222325n, prime: 0x100000001b3n },
  };
  const bytes = encode("ключ:1:🔑");
  for (const name of HASH_NAMES.filter((name) => name.startsWith("fnv"))) {
    const [variant, bits, signed] = name.split("_");
    const { basis, prime } = forms[bits];
    const hash = [...signed ? new Int8Array(bytes) : bytes].map(BigInt).reduce(
      (hash, byte) =>
        variant === "fnv1a" ? (hash ^ byte) * prime : (hash * prime) ^ byte,
      basis,
    );
    assert.equal(
      HASHES[name].firstWord(bytes),
      Number(BigInt.asIntN(32, hash)),
      name,
    );
  }
});

test("text and its UTF-8 hash alike", () => {
  for (const name of HASH_NAMES) {
    const { firstWord, digest } = HASHES[name];
    for (const key of ["", "a", "\ufeffключ🔑", "é".repeat(5000)]) {
      assert.equal(firstWord(key), firstWord(encode(key)), name);
      assert.equal(firstWord(key) | 0, digest(key)[0], name);
    }
  }
});
