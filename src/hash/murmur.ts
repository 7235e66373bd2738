// Austin Appleby's hashes, in their 32-bit forms for x86.
import { fromByteHash, type HashFunction } from "./hash_function.ts";
import { rotateLeft, wordAt } from "./words.ts";

const MURMUR2_MULTIPLIER = 0x5bd1e995;

export function murmur2(bytes: Uint8Array, seed = 0): number {
  let hash = seed ^ bytes.length;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    const word = Math.imul(wordAt(bytes, at), MURMUR2_MULTIPLIER);
    const mixed = Math.imul(word ^ (word >>> 24), MURMUR2_MULTIPLIER);
    hash = Math.imul(hash, MURMUR2_MULTIPLIER) ^ mixed;
  }
  if (at < bytes.length) {
    hash = Math.imul(hash ^ wordAt(bytes, at), MURMUR2_MULTIPLIER);
  }
  hash = Math.imul(hash ^ (hash >>> 13), MURMUR2_MULTIPLIER);
  return hash ^ (hash >>> 15);
}

/** With the seed that libmemcached and twemproxy give it. */
function murmur2SeededByLength(bytes: Uint8Array): number {
  return murmur2(bytes, Math.imul(0xdeadbeef, bytes.length));
}

function scramble(word: number): number {
  return Math.imul(rotateLeft(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
}

export function murmur3(bytes: Uint8Array, seed = 0): number {
  let hash = seed | 0;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    hash = rotateLeft(hash ^ scramble(wordAt(bytes, at)), 13);
    hash = (Math.imul(hash, 5) + (0xe6546b64 | 0)) | 0;
  }
  // With no bytes left the word is 0, which scrambles to 0.
  hash ^= scramble(wordAt(bytes, at)) ^ bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** With the seed that libmemcached gives it. */
function murmur3SeededByLength(bytes: Uint8Array): number {
  return murmur3(bytes, Math.imul(0xdeadbeef, bytes.length));
}

export const MURMUR2: HashFunction = /* @__PURE__ */ fromByteHash(murmur2, {
  name: "murmur2",
  title: "MurmurHash2",
});

export const MURMUR2_LIBMEMCACHED: HashFunction = /* @__PURE__ */ fromByteHash(
  murmur2SeededByLength,
  {
    name: "murmur2_libmemcached",
    title: "MurmurHash2 with libmemcached's seed",
  },
);

export const MURMUR3: HashFunction = /* @__PURE__ */ fromByteHash(murmur3, {
  name: "murmur3",
  title: "MurmurHash3",
});

export const MURMUR3_LIBMEMCACHED: HashFunction = /* @__PURE__ */ fromByteHash(
  murmur3SeededByLength,
  {
    name: "murmur3_libmemcached",
    title: "MurmurHash3 with libmemcached's seed",
  },
);
