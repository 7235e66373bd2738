/** Decodes UTF-8, or UTF-16 with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const encoding = first === 0xff && second === 0xfe || first && second === 0
    ? "utf-16le"
    : first === 0xfe && second === 0xff || first === 0 && second
    ? "utf-16be"
    : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}
