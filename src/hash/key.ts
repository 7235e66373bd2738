import { isBytes } from "@noble/hashes/utils.js";
import { refuse } from "../base/error.ts";

/** What a ring looks up. A string is hashed as UTF-8. */
export type Key = string | Uint8Array;

/** The longest key, in characters or bytes, that is hashed in `scratch`. */
export const SCRATCH_KEY_LENGTH = 4096;

// Hashing is synchronous, so one buffer serves every lookup. It has room for
// three bytes a character and then MD5's padding.
export const scratch: Uint8Array = /* @__PURE__ */ new Uint8Array(12_416);
export const scratchView: DataView = /* @__PURE__ */ viewOf(scratch);

const scratchPrefixes: Uint8Array[] = [];

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** `TextEncoder.encodeInto` would allocate its result on every call. */
function writeUtf8(text: string): number {
  const length = text.length;
  let read = 0;
  for (; read + 4 <= length; read += 4) {
    const a = text.charCodeAt(read);
    const b = text.charCodeAt(read + 1);
    const c = text.charCodeAt(read + 2);
    const d = text.charCodeAt(read + 3);
    if ((a | b | c | d) > 0x7f) break;
    scratchView.setInt32(read, a | b << 8 | c << 16 | d << 24, true);
  }
  let end = read;
  while (read < length) {
    let code = text.charCodeAt(read++);
    if (code < 0x80) {
      scratch[end++] = code;
      continue;
    }
    if (code < 0x800) {
      scratch[end++] = 0xc0 | code >> 6;
    } else {
      // A surrogate with no partner is U+FFFD, as in TextEncoder.
      if (
        code >> 11 === 0x1b && !((code = text.codePointAt(read - 1)!) >> 16)
      ) code = 0xfffd;
      if (code >> 16) {
        read++;
        scratch[end++] = 0xf0 | code >> 18;
        scratch[end++] = 0x80 | code >> 12 & 0x3f;
      } else {
        scratch[end++] = 0xe0 | code >> 12;
      }
      scratch[end++] = 0x80 | code >> 6 & 0x3f;
    }
    scratch[end++] = 0x80 | code & 0x3f;
  }
  return end;
}

/** Puts the key's bytes in `scratch` and counts them; -1 if it is too long. */
export function loadKey(key: Key): number {
  if (typeof key === "string") {
    return key.length > SCRATCH_KEY_LENGTH ? -1 : writeUtf8(key);
  }
  if (!isBytes(key)) {
    refuse("invalid-key", {
      action: "look up a key",
      rule: "it needs a string or bytes",
      found: key,
    });
  }
  if (key.length > SCRATCH_KEY_LENGTH) return -1;
  scratch.set(key);
  return key.length;
}

export function ownBytes(key: Key): Uint8Array {
  return typeof key === "string" ? utf8(key) : key;
}

/** The start of `scratch`. Each length's view is made once and then reused. */
export function scratchPrefix(length: number): Uint8Array {
  return scratchPrefixes[length] ??= scratch.subarray(0, length);
}

/** The key's bytes, valid only until the next key is hashed. */
export function borrowBytes(key: Key): Uint8Array {
  const length = loadKey(key);
  return length < 0 ? ownBytes(key) : scratchPrefix(length);
}
