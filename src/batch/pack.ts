// Copies keys into the module's memory. Each function takes as many as it can,
// from the key at `from` on, and says how many: 0 if it cannot take that one.
import { isBytes } from "@noble/hashes/utils.js";
import { borrowBytes, encoder, type Key } from "../hash/key.ts";
import { MAX_BYTES, MAX_KEYS } from "./memory_layout.ts";
import type { PackedKeys } from "./packed_keys.ts";

/**
 * In characters or bytes. A longer key could keep one lane busy while the others
 * idle, so it gets the plain hash.
 */
export const MAX_PACKED_LENGTH = 4096;

/** The longest string that is sure to fit: a UTF-16 unit takes up to 3 bytes. */
const MAX_UNITS = Math.floor(MAX_BYTES / 3);

/** How many bytes a character of UTF-8 has, from the first of them. */
function characterBytes(first: number): number {
  if (first < 0x80) return 1;
  if (first < 0xe0) return 2;
  return first < 0xf0 ? 3 : 4;
}

/**
 * Turns the keys' places in a string into their places in its UTF-8. It fails
 * if one key ends with half of a surrogate pair and the next has the other half.
 */
function countInBytes(
  { bytes, starts, ends }: PackedKeys,
  count: number,
): boolean {
  let unit = 0;
  let byte = 0;
  for (let i = 0; i < count; i++) {
    const endUnit = ends[i];
    starts[i] = byte;
    while (unit < endUnit) {
      const size = characterBytes(bytes[byte]);
      byte += size;
      unit += size === 4 ? 2 : 1;
    }
    if (unit > endUnit) return false;
    ends[i] = byte;
  }
  return true;
}

/** Takes strings. One call encodes them all, for far less than a call for each. */
function packStrings(
  keys: readonly Key[],
  from: number,
  into: PackedKeys,
): number {
  const { bytes, starts, ends } = into;
  const limit = Math.min(keys.length - from, MAX_KEYS);
  let text = "";
  let count = 0;
  for (; count < limit; count++) {
    const key = keys[from + count];
    // Among keys of mixed kinds, a run of strings is too short to fill the lanes.
    if (typeof key !== "string") return 0;
    const end = text.length + key.length;
    if (key.length > MAX_PACKED_LENGTH || end > MAX_UNITS) break;
    starts[count] = text.length;
    ends[count] = end;
    text += key;
  }
  // Any character outside ASCII takes more than one byte.
  const isAscii = encoder.encodeInto(text, bytes).written === text.length;
  return isAscii || countInBytes(into, count) ? count : 0;
}

/** Takes strings and bytes, with a copy for each. */
function packEach(
  keys: readonly Key[],
  from: number,
  into: PackedKeys,
): number {
  const { bytes, starts, ends } = into;
  const limit = Math.min(keys.length - from, MAX_KEYS);
  let end = 0;
  let count = 0;
  for (; count < limit; count++) {
    const key = keys[from + count];
    // An invalid key is left for the plain hash, which refuses it.
    if (typeof key !== "string" && !isBytes(key)) break;
    if (key.length > MAX_PACKED_LENGTH) break;
    const keyBytes = typeof key === "string" ? borrowBytes(key) : key;
    if (end + keyBytes.length > MAX_BYTES) break;
    bytes.set(keyBytes, end);
    starts[count] = end;
    end += keyBytes.length;
    ends[count] = end;
  }
  return count;
}

/** Takes keys of any kind. */
export function packKeys(
  keys: readonly Key[],
  from: number,
  into: PackedKeys,
): number {
  return packStrings(keys, from, into) || packEach(keys, from, into);
}

/** Takes keys that lie in order in one buffer, with one copy for them all. */
export function repack(
  keys: PackedKeys,
  from: number,
  into: PackedKeys,
): number {
  const limit = Math.min(keys.starts.length - from, MAX_KEYS);
  const offset = keys.starts[from];
  let count = 0;
  for (; count < limit; count++) {
    const start = keys.starts[from + count] - offset;
    const end = keys.ends[from + count] - offset;
    if (end - start > MAX_PACKED_LENGTH || end > MAX_BYTES) break;
    into.starts[count] = start;
    into.ends[count] = end;
  }
  if (count > 0) {
    into.bytes.set(keys.bytes.subarray(offset, keys.ends[from + count - 1]));
  }
  return count;
}
