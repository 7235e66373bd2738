// Copies keys into the module's memory. Each function takes as many as it can,
// from the key at `from` on, and says how many: 0 if it cannot take that one.
import { isBytes } from "@noble/hashes/utils.js";
import { borrowBytes, type Key } from "../hash/key.ts";
import { MOST_BYTES, MOST_KEYS } from "./memory_layout.ts";
import type { PackedKeys } from "./packed_keys.ts";

/**
 * In characters or bytes. A longer key could keep one lane busy while the others
 * idle, so it gets the plain hash.
 */
export const LONGEST_PACKED = 4096;

let encoder: InstanceType<typeof TextEncoder> | undefined;

/**
 * Takes strings if they are all ASCII. One call encodes them all, which costs
 * far less than a call or a loop for each.
 */
function packAscii(
  keys: readonly Key[],
  from: number,
  into: PackedKeys,
): number {
  const { bytes, starts, ends } = into;
  const most = Math.min(keys.length - from, MOST_KEYS);
  let text = "";
  let count = 0;
  for (; count < most; count++) {
    const key = keys[from + count];
    if (typeof key !== "string" || key.length > LONGEST_PACKED) break;
    if (text.length + key.length > MOST_BYTES) break;
    starts[count] = text.length;
    text += key;
    ends[count] = text.length;
  }
  // Among keys of mixed kinds, the run of strings is too short to fill the lanes.
  const isMixed = count < most && typeof keys[from + count] !== "string";
  if (isMixed) return 0;
  encoder ??= new TextEncoder();
  const { read, written } = encoder.encodeInto(text, bytes);
  // Any character outside ASCII takes more than one byte.
  return read === text.length && written === text.length ? count : 0;
}

function packEach(
  keys: readonly Key[],
  from: number,
  into: PackedKeys,
): number {
  const { bytes, starts, ends } = into;
  const most = Math.min(keys.length - from, MOST_KEYS);
  let end = 0;
  let count = 0;
  for (; count < most; count++) {
    const key = keys[from + count];
    // What is no key is left for the plain hash, which refuses it.
    if (typeof key !== "string" && !isBytes(key)) break;
    if (key.length > LONGEST_PACKED) break;
    const keyBytes = typeof key === "string" ? borrowBytes(key) : key;
    if (end + keyBytes.length > MOST_BYTES) break;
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
  return packAscii(keys, from, into) || packEach(keys, from, into);
}

/** Takes keys that lie in order in one buffer, with one copy for them all. */
export function repack(
  keys: PackedKeys,
  from: number,
  into: PackedKeys,
): number {
  const most = Math.min(keys.starts.length - from, MOST_KEYS);
  const offset = keys.starts[from];
  let count = 0;
  for (; count < most; count++) {
    const start = keys.starts[from + count] - offset;
    const end = keys.ends[from + count] - offset;
    if (end - start > LONGEST_PACKED || end > MOST_BYTES) break;
    into.starts[count] = start;
    into.ends[count] = end;
  }
  if (count > 0) {
    into.bytes.set(keys.bytes.subarray(offset, keys.ends[from + count - 1]));
  }
  return count;
}
