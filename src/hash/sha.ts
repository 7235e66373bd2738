// SHA-1 and SHA-256 without allocation. Like md5.ts, this uses classes that
// noble exports but does not promise; hashes_test.ts holds them to node:crypto.
import { _SHA1 } from "@noble/hashes/legacy.js";
import { _SHA256 } from "@noble/hashes/sha2.js";
import { roundUp } from "../base/round_up.ts";
import {
  type Key,
  loadKey,
  ownBytes,
  scratch,
  scratchView,
  viewOf,
} from "./key.ts";
import { swapBytes } from "./words.ts";

const BLOCK_BYTES = 64;
/** The byte 0x80, and at the very end the length in bits, in 64 bits. */
const PADDING_BYTES = 9;

interface Compressor {
  compress(view: DataView, offset: number): void;
}

/** Compresses a long key's whole blocks, and leaves the rest in `scratch`. */
function absorbLongKey(compressor: Compressor, bytes: Uint8Array): void {
  const view = viewOf(bytes);
  let at = 0;
  for (; at + BLOCK_BYTES <= bytes.length; at += BLOCK_BYTES) {
    compressor.compress(view, at);
  }
  scratch.set(bytes.subarray(at));
}

/** Compresses the key with the padding that both hashes use. */
function absorb(compressor: Compressor, key: Key): void {
  let total = loadKey(key);
  let inScratch = total;
  if (total < 0) {
    const bytes = ownBytes(key);
    absorbLongKey(compressor, bytes);
    total = bytes.length;
    inScratch = total % BLOCK_BYTES;
  }
  const end = roundUp(inScratch + PADDING_BYTES, BLOCK_BYTES);
  scratch[inScratch] = 0x80;
  scratch.fill(0, inScratch + 1, end);
  scratchView.setInt32(end - 8, total >>> 29);
  scratchView.setInt32(end - 4, total << 3);
  for (let at = 0; at < end; at += BLOCK_BYTES) {
    compressor.compress(scratchView, at);
  }
}

class ReusedSha1 extends _SHA1 {
  readonly #start = Int32Array.from(this.get());
  readonly #words = new Int32Array(5);

  compress(view: DataView, offset: number): void {
    this.process(view, offset);
  }

  words(key: Key): Int32Array {
    const start = this.#start;
    this.set(start[0], start[1], start[2], start[3], start[4]);
    absorb(this, key);
    // `get()` would allocate an array.
    this.#words[0] = swapBytes(this["A"]);
    this.#words[1] = swapBytes(this["B"]);
    this.#words[2] = swapBytes(this["C"]);
    this.#words[3] = swapBytes(this["D"]);
    this.#words[4] = swapBytes(this["E"]);
    return this.#words;
  }
}

class ReusedSha256 extends _SHA256 {
  readonly #start = this.S.slice();

  compress(view: DataView, offset: number): void {
    this.process(view, offset);
  }

  words(key: Key): Int32Array {
    const state = this.S;
    state.set(this.#start);
    absorb(this, key);
    for (let i = 0; i < state.length; i++) state[i] = swapBytes(state[i]);
    return state;
  }
}

let sha1: ReusedSha1 | undefined;
let sha256: ReusedSha256 | undefined;

/** The digest as little-endian words, valid until the next call. */
export function sha1Words(key: Key): Int32Array {
  sha1 ??= new ReusedSha1();
  return sha1.words(key);
}

/** The digest as little-endian words, valid until the next call. */
export function sha256Words(key: Key): Int32Array {
  sha256 ??= new ReusedSha256();
  return sha256.words(key);
}
