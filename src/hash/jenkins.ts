// Three hashes by Bob Jenkins.
import { fromByteHash, type HashFunction } from "./hash_function.ts";
import {
  type ByteHash,
  byteMask,
  rotateLeft,
  signedByte,
  wordAt,
} from "./words.ts";

function oneAtATime({ signed }: { signed: boolean }): ByteHash {
  const mask = byteMask(signed);
  return (bytes) => {
    let hash = 0;
    for (let i = 0; i < bytes.length; i++) {
      hash = (hash + (signedByte(bytes[i]) & mask)) | 0;
      hash = (hash + (hash << 10)) | 0;
      hash ^= hash >>> 6;
    }
    hash = (hash + (hash << 3)) | 0;
    hash ^= hash >>> 11;
    return (hash + (hash << 15)) | 0;
  };
}

const LOOKUP3_BLOCK_BYTES = 12;
const MIX_ROTATIONS = [4, 6, 8, 16, 19, 4];
const FINAL_ROTATIONS = [14, 11, 25, 16, 4, 14, 24];

/**
 * lookup3's `hashlittle`. Its C writes out steps that differ only in which of
 * the three words plays which part; here each step passes the parts on.
 */
export function lookup3(bytes: Uint8Array, seed: number): number {
  let a = (0xdeadbeef + bytes.length + seed) | 0;
  let b = a;
  let c = a;
  if (bytes.length === 0) return c;
  for (let at = 0;; at += LOOKUP3_BLOCK_BYTES) {
    a = (a + wordAt(bytes, at)) | 0;
    b = (b + wordAt(bytes, at + 4)) | 0;
    c = (c + wordAt(bytes, at + 8)) | 0;
    if (at + LOOKUP3_BLOCK_BYTES >= bytes.length) break;
    for (let step = 0; step < MIX_ROTATIONS.length; step++) {
      const mixed = (a - c) ^ rotateLeft(c, MIX_ROTATIONS[step]);
      a = b;
      b = (c + b) | 0;
      c = mixed;
    }
  }
  for (let step = 0; step < FINAL_ROTATIONS.length; step++) {
    const mixed = ((c ^ b) - rotateLeft(b, FINAL_ROTATIONS[step])) | 0;
    c = a;
    a = b;
    b = mixed;
  }
  return b;
}

/** His six-step hash of one integer. No two integers give the same result. */
export function mixInteger(integer: number): number {
  let hash = (integer + 0x7ed55d16 + (integer << 12)) | 0;
  hash = hash ^ 0xc761c23c ^ (hash >>> 19);
  hash = (hash + 0x165667b1 + (hash << 5)) | 0;
  hash = (hash + (0xd3a2646c | 0)) ^ (hash << 9);
  hash = (hash + (0xfd7046c5 | 0) + (hash << 3)) | 0;
  return hash ^ 0xb55a4f09 ^ (hash >>> 16);
}

export const ONE_AT_A_TIME: HashFunction = /* @__PURE__ */ fromByteHash(
  /* @__PURE__ */ oneAtATime({ signed: false }),
  { name: "one_at_a_time", title: "one-at-a-time" },
);

export const ONE_AT_A_TIME_SIGNED: HashFunction = /* @__PURE__ */ fromByteHash(
  /* @__PURE__ */ oneAtATime({ signed: true }),
  { name: "one_at_a_time_signed", title: "one-at-a-time over signed bytes" },
);

/** libmemcached's seed for lookup3, which twemproxy took over. */
const LOOKUP3_SEED = 13;

export const LOOKUP3_LIBMEMCACHED: HashFunction = /* @__PURE__ */ fromByteHash(
  (bytes) => lookup3(bytes, LOOKUP3_SEED),
  { name: "lookup3_libmemcached", title: "lookup3 with libmemcached's seed" },
);
