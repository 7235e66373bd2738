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
