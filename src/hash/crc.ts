// The package has no `exports`, so a bundler for a neutral platform finds only
// a file that is named in full. Its types stand under its bare name.
// @ts-ignore: some checkers find no types beside the file, and others do.
import untypedCrc from "crc-32/crc32.js";
import {
  fromByteHash,
  fromKeyHash,
  type HashFunction,
} from "./hash_function.ts";
import { borrowBytes } from "./key.ts";

const crc: { buf(bytes: Uint8Array, seed: number): number } = untypedCrc;

/** CRC-32, signed. A `seed` is the CRC-32 of the bytes that come before. */
export function crc32(bytes: Uint8Array, seed = 0): number {
  return crc.buf(bytes, seed);
}

/** What {@linkcode crc32In15Bits} is always below. */
export const CRC_15_BITS_SPACE = 2 ** 15;

/** The part of CRC-32 that memcached clients have used since Perl's first. */
export function crc32In15Bits(bytes: Uint8Array): number {
  return (crc32(bytes) >>> 16) & (CRC_15_BITS_SPACE - 1);
}

/** CRC-16/XMODEM in a register that twemproxy never cuts back to 16 bits. */
function uncutCrc16(bytes: Uint8Array): number {
  let register = 0;
  for (let i = 0; i < bytes.length; i++) {
    let top = ((register >>> 8) ^ bytes[i]) & 0xff;
    top ^= top >>> 4;
    const tableEntry = ((top << 12) ^ (top << 5) ^ top) & 0xffff;
    register = (register << 8) ^ tableEntry;
  }
  return register;
}

export const CRC32: HashFunction = /* @__PURE__ */ fromKeyHash(
  (key) => crc32(borrowBytes(key)),
  { name: "crc32", title: "CRC-32" },
);

export const CRC32_15_BITS: HashFunction = /* @__PURE__ */ fromByteHash(
  crc32In15Bits,
  {
    name: "crc32_15_bits",
    title: "15 bits of CRC-32",
    space: CRC_15_BITS_SPACE,
  },
);

export const CRC16_TWEMPROXY: HashFunction = /* @__PURE__ */ fromByteHash(
  uncutCrc16,
  { name: "crc16_twemproxy", title: "twemproxy's CRC-16" },
);
