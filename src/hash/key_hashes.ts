// The C programs read keys through `char`, which is signed on x86-64. Where
// that matters, `byte << 24 >> 24` extends the sign as they do.
import crc from "crc-32";

export type ByteHash = (bytes: Uint8Array) => number;

/** CRC-32, signed. A `seed` is the CRC-32 of the bytes that come before. */
export function crc32(bytes: Uint8Array, seed = 0): number {
  return crc.buf(bytes, seed);
}

export const oneAtATime: ByteHash = (bytes) => {
  let hash = 0;
  for (let i = 0; i < bytes.length; i++) {
    hash = hash + (bytes[i] << 24 >> 24) | 0;
    hash = hash + (hash << 10) | 0;
    hash ^= hash >>> 6;
  }
  hash = hash + (hash << 3) | 0;
  hash ^= hash >>> 11;
  return hash + (hash << 15) | 0;
};

/** FNV in 32 bits. The low half of a 64-bit FNV needs only the low halves. */
export function fnv(
  variant: "1" | "1a",
  { bits, signed }: { bits: 32 | 64; signed: boolean },
): ByteHash {
  const basis = bits === 32 ? 0x811c9dc5 | 0 : 0x84222325 | 0;
  const prime = bits === 32 ? 0x01000193 : 0x1b3;
  const extend = signed ? 24 : 0;
  const xorsFirst = variant === "1a";
  return (bytes) => {
    let hash = basis;
    for (let i = 0; i < bytes.length; i++) {
      const byte = bytes[i] << extend >> extend;
      hash = xorsFirst
        ? Math.imul(hash ^ byte, prime)
        : Math.imul(hash, prime) ^ byte;
    }
    return hash;
  };
}
