// Keys as bytes. They go into one buffer, so that a lookup allocates no array.
import { isBytes } from "@noble/hashes/utils.js";
import { refuse } from "../base/error.ts";

/** What a ring looks up. A string is hashed as UTF-8. */
export type Key = string | Uint8Array;

/** The longest key, in characters or bytes, that is hashed in `scratch`. */
export const SCRATCH_KEY_LENGTH = 4096;
/** Three bytes of UTF-8 for each character, and two blocks for MD5's padding. */
const SCRATCH_BYTES = 3 * SCRATCH_KEY_LENGTH + 128;

/** Hashing is synchronous, so this one buffer serves every lookup. */
export const scratch: Uint8Array = /* @__PURE__ */ new Uint8Array(
  SCRATCH_BYTES,
);
export const scratchView: DataView = /* @__PURE__ */ viewOf(scratch);
const scratchPrefixes: Uint8Array[] = [];

export const encoder: InstanceType<typeof TextEncoder> =
  /* @__PURE__ */ new TextEncoder();
/** From this length on, the runtime's encoder repays its call and its result object. */
const LONG_TEXT = 56;
const REPLACEMENT_CHARACTER = 0xfffd;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function utf8(text: string): Uint8Array {
  return encoder.encode(text);
}

/** The six bits of a code point above its lowest `skipped`, as a UTF-8 byte. */
function continuationByte(code: number, skipped: number): number {
  return 0x80 | ((code >> skipped) & 0x3f);
}

/** Writes what `TextEncoder` would to `scratch`, and counts the bytes. */
function writeShortText(text: string): number {
  let end = 0;
  for (let read = 0; read < text.length; read++) {
    let code = text.charCodeAt(read);
    if (code < 0x80) {
      scratch[end++] = code;
      continue;
    }
    if (code >= 0xd800 && code <= 0xdfff) {
      // A pair of surrogates is one code point; one with no partner is replaced.
      code = text.codePointAt(read)!;
      if (code > 0xffff) read++;
      else code = REPLACEMENT_CHARACTER;
    }
    if (code < 0x800) {
      scratch[end++] = 0xc0 | (code >> 6);
    } else if (code < 0x10000) {
      scratch[end++] = 0xe0 | (code >> 12);
      scratch[end++] = continuationByte(code, 6);
    } else {
      scratch[end++] = 0xf0 | (code >> 18);
      scratch[end++] = continuationByte(code, 12);
      scratch[end++] = continuationByte(code, 6);
    }
    scratch[end++] = continuationByte(code, 0);
  }
  return end;
}

/** Puts the key's bytes in `scratch` and counts them; -1 if it is too long. */
export function loadKey(key: Key): number {
  if (typeof key === "string") {
    if (key.length < LONG_TEXT) return writeShortText(key);
    if (key.length > SCRATCH_KEY_LENGTH) return -1;
    return encoder.encodeInto(key, scratch).written;
  }
  if (!isBytes(key)) {
    refuse("invalid-key", {
      action: "look up a key",
      rule: "a key must be a string or bytes",
      found: key,
      remedy: "convert it with String()",
    });
  }
  if (key.length > SCRATCH_KEY_LENGTH) return -1;
  scratch.set(key);
  return key.length;
}

/** The key's bytes, which stay valid. */
export function ownBytes(key: Key): Uint8Array {
  return typeof key === "string" ? utf8(key) : key;
}

/** The start of `scratch`. Each length's view is made once and then reused. */
export function scratchPrefix(length: number): Uint8Array {
  scratchPrefixes[length] ??= scratch.subarray(0, length);
  return scratchPrefixes[length];
}

/** The key's bytes, valid only until the next key is hashed. */
export function borrowBytes(key: Key): Uint8Array {
  const length = loadKey(key);
  return length < 0 ? ownBytes(key) : scratchPrefix(length);
}
