/** Tells UTF-16 by its first two bytes: a mark, or a character below 256. */
export function encodingOf(
  bytes: Uint8Array,
): "utf-8" | "utf-16le" | "utf-16be" {
  if (bytes.length < 2) return "utf-8";
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  if (first === 0) return "utf-16be";
  return second === 0 ? "utf-16le" : "utf-8";
}

/** Decodes UTF-8, or UTF-16 with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}
