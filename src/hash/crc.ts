import crc from "crc-32";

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
export function uncutCrc16(bytes: Uint8Array): number {
  let register = 0;
  for (let i = 0; i < bytes.length; i++) {
    let top = ((register >>> 8) ^ bytes[i]) & 0xff;
    top ^= top >>> 4;
    const tableEntry = ((top << 12) ^ (top << 5) ^ top) & 0xffff;
    register = (register << 8) ^ tableEntry;
  }
  return register;
}
