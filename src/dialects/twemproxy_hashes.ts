// twemproxy's key hashes, with the seeds and slips that make them its own.
// e2e/twemproxy_test.ts holds each one to the real proxy.
import { md5Word } from "../hash/md5.ts";
import { type ByteHash, crc32, fnv, oneAtATime } from "../hash/key_hashes.ts";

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

/** The little-endian word at an offset, with zeros past the end. */
function wordAt(bytes: Uint8Array, at: number): number {
  if (at + 4 <= bytes.length) {
    return bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 |
      bytes[at + 3] << 24;
  }
  let word = 0;
  for (let i = bytes.length - 1; i >= at; i--) word = word << 8 | bytes[i];
  return word;
}

function rotate(word: number, by: number): number {
  return word << by | word >>> 32 - by;
}

/** CRC-16/XMODEM in a register that is never cut back to 16 bits. */
function crc16(bytes: Uint8Array): number {
  let register = 0;
  for (let i = 0; i < bytes.length; i++) {
    let top = (register >>> 8 ^ bytes[i]) & 0xff;
    top ^= top >>> 4;
    register = register << 8 ^ (top << 12 ^ top << 5 ^ top) & 0xffff;
  }
  return register;
}

/** Paul Hsieh's SuperFastHash, from 0 and not from the length. */
function hsieh(bytes: Uint8Array): number {
  let hash = 0;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    const word = wordAt(bytes, at);
    hash = hash + (word & 0xffff) | 0;
    hash ^= hash << 16 ^ word >>> 16 << 11;
    hash = hash + (hash >>> 11) | 0;
  }
  const left = bytes.length - at;
  if (left) {
    const tail = wordAt(bytes, at);
    hash = hash + (tail & 0xffff) | 0;
    // Only the third byte of the tail is read as signed.
    hash ^= left === 3 ? hash << 16 ^ tail << 8 >> 24 << 18 : hash << 9 + left;
    hash = hash + (hash >>> (left === 3 ? 11 : left === 2 ? 17 : 1)) | 0;
  }
  hash ^= hash << 3;
  hash = hash + (hash >>> 5) | 0;
  hash ^= hash << 4;
  hash = hash + (hash >>> 17) | 0;
  hash ^= hash << 25;
  return hash + (hash >>> 6) | 0;
}

/** MurmurHash2, seeded with 0xdeadbeef times the length. */
function murmur(bytes: Uint8Array): number {
  const multiplier = 0x5bd1e995;
  let hash = Math.imul(0xdeadbeef, bytes.length) ^ bytes.length;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    const word = Math.imul(wordAt(bytes, at), multiplier);
    hash = Math.imul(hash, multiplier) ^
      Math.imul(word ^ word >>> 24, multiplier);
  }
  if (at < bytes.length) hash = Math.imul(hash ^ wordAt(bytes, at), multiplier);
  hash = Math.imul(hash ^ hash >>> 13, multiplier);
  return hash ^ hash >>> 15;
}

const LOOKUP3_MIX = [4, 6, 8, 16, 19, 4];
const LOOKUP3_FINAL = [14, 11, 25, 16, 4, 14, 24];

/** Bob Jenkins's lookup3, seeded with 13. Each step passes the roles on. */
function jenkins(bytes: Uint8Array): number {
  let a = 0xdeadbeef + bytes.length + 13 | 0;
  let b = a;
  let c = a;
  for (let at = 0;; at += 12) {
    a = a + wordAt(bytes, at) | 0;
    b = b + wordAt(bytes, at + 4) | 0;
    c = c + wordAt(bytes, at + 8) | 0;
    if (at + 12 >= bytes.length) break;
    for (let step = 0; step < 6; step++) {
      const mixed = a - c ^ rotate(c, LOOKUP3_MIX[step]);
      a = b;
      b = c + b | 0;
      c = mixed;
    }
  }
  for (let step = 0; step < 7; step++) {
    const mixed = (c ^ b) - rotate(b, LOOKUP3_FINAL[step]) | 0;
    c = a;
    a = b;
    b = mixed;
  }
  return b;
}

/** The first is twemproxy's default. */
export const TWEMPROXY_HASHES: Record<TwemproxyHash, ByteHash> = {
  fnv1a_64: /* @__PURE__ */ fnv("1a", { bits: 64, signed: true }),
  md5: md5Word,
  one_at_a_time: oneAtATime,
  crc16,
  crc32: (bytes) => crc32(bytes) >>> 16 & 0x7fff,
  crc32a: crc32,
  fnv1_64: /* @__PURE__ */ fnv("1", { bits: 64, signed: true }),
  fnv1_32: /* @__PURE__ */ fnv("1", { bits: 32, signed: true }),
  fnv1a_32: /* @__PURE__ */ fnv("1a", { bits: 32, signed: true }),
  hsieh,
  murmur,
  jenkins,
};
