import { utf8 } from "../hash/key.ts";

/**
 * Keys that lie in order in one buffer, such as the lines of a file. Key `i` is
 * `bytes` from `starts[i]` up to, but without, `ends[i]`.
 */
export interface PackedKeys {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** One of the keys, as a view of their buffer. */
export function keyAt(
  { bytes, starts, ends }: PackedKeys,
  i: number,
): Uint8Array {
  return bytes.subarray(starts[i], ends[i]);
}

/** Strings as UTF-8, one straight after another. */
export function packText(texts: readonly string[]): PackedKeys {
  const encoded = texts.map(utf8);
  const starts = new Int32Array(texts.length);
  const ends = new Int32Array(texts.length);
  let end = 0;
  for (const [i, { length }] of encoded.entries()) {
    starts[i] = end;
    end += length;
    ends[i] = end;
  }
  const bytes = new Uint8Array(end);
  for (const [i, text] of encoded.entries()) bytes.set(text, starts[i]);
  return { bytes, starts, ends };
}
