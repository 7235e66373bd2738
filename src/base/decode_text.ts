/** Decodes UTF-8, or UTF-16 with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // UTF-16 opens with a mark, or with a character that has one zero byte. In
  // both, the larger byte comes first when the text is little-endian.
  const isUtf16 = first + second === 0xff + 0xfe || first * second === 0;
  return new TextDecoder(
    isUtf16 ? first > second ? "utf-16le" : "utf-16be" : "utf-8",
  ).decode(bytes);
}
