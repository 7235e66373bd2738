import { type ByteHash, byteMask, signedByte } from "./words.ts";

/** FNV in 32 bits. The low half of a 64-bit FNV needs only the low halves. */
export function fnv(
  variant: "1" | "1a",
  { bits, signed }: { bits: 32 | 64; signed: boolean },
): ByteHash {
  const basis = bits === 32 ? 0x811c9dc5 | 0 : 0x84222325 | 0;
  const prime = bits === 32 ? 0x01000193 : 0x1b3;
  const mask = byteMask(signed);
  const xorsFirst = variant === "1a";
  return (bytes) => {
    let hash = basis;
    for (let i = 0; i < bytes.length; i++) {
      const byte = signedByte(bytes[i]) & mask;
      hash = xorsFirst
        ? Math.imul(hash ^ byte, prime)
        : Math.imul(hash, prime) ^ byte;
    }
    return hash;
  };
}
