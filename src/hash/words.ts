// 32-bit words, as the hash functions read and turn them.

/** A hash of bytes. Like every word here it may be signed, so that no engine boxes it. */
export type ByteHash = (bytes: Uint8Array) => number;

/** The little-endian word at an offset, with zeros past the end. */
export function wordAt(bytes: Uint8Array, at: number): number {
  if (at + 4 <= bytes.length) {
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) |
      (bytes[at + 3] << 24);
  }
  let word = 0;
  for (let i = bytes.length - 1; i >= at; i--) word = (word << 8) | bytes[i];
  return word;
}

export function rotateLeft(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/** The word as a program with the other byte order would read it. */
export function swapBytes(word: number): number {
  return (word << 24) | ((word & 0xff00) << 8) | ((word >>> 8) & 0xff00) |
    (word >>> 24);
}

/**
 * What to combine with a signed byte by `&`: -1 keeps its sign, and 0xff takes
 * it away. C programs that read keys through `char` see signed bytes on x86-64.
 */
export function byteMask(signed: boolean): number {
  return signed ? -1 : 0xff;
}

/** A byte as C's `signed char` holds it, from -128 to 127. */
export function signedByte(byte: number): number {
  return (byte << 24) >> 24;
}
