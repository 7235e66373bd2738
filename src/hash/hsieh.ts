import { fromByteHash, type HashFunction } from "./hash_function.ts";
import { signedByte, wordAt } from "./words.ts";

function mixTail(hash: number, tail: number, length: number): number {
  hash = (hash + (tail & 0xffff)) | 0;
  switch (length) {
    case 1:
      hash ^= hash << 10;
      return (hash + (hash >>> 1)) | 0;
    case 2:
      hash ^= hash << 11;
      return (hash + (hash >>> 17)) | 0;
    default:
      // Only the third byte of the tail is read as signed.
      hash ^= (hash << 16) ^ (signedByte(tail >>> 16) << 18);
      return (hash + (hash >>> 11)) | 0;
  }
}

/** Paul Hsieh's SuperFastHash as twemproxy has it: from 0, not from the length. */
function hsieh(bytes: Uint8Array): number {
  let hash = 0;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    const word = wordAt(bytes, at);
    hash = (hash + (word & 0xffff)) | 0;
    hash ^= (hash << 16) ^ ((word >>> 16) << 11);
    hash = (hash + (hash >>> 11)) | 0;
  }
  if (at < bytes.length) {
    hash = mixTail(hash, wordAt(bytes, at), bytes.length - at);
  }
  hash ^= hash << 3;
  hash = (hash + (hash >>> 5)) | 0;
  hash ^= hash << 4;
  hash = (hash + (hash >>> 17)) | 0;
  hash ^= hash << 25;
  return (hash + (hash >>> 6)) | 0;
}

export const HSIEH_TWEMPROXY: HashFunction = /* @__PURE__ */ fromByteHash(
  hsieh,
  { name: "hsieh_twemproxy", title: "twemproxy's SuperFastHash" },
);
