// MD5 for keys and points. noble compresses each block; this file lays the
// blocks out, because noble's own `md5` allocates on every call.
//
// It is the only file that touches noble's `_MD5`, which is exported but not
// promised. The version is pinned, and md5_test.ts holds this file to `md5`.
import { _MD5 } from "@noble/hashes/legacy.js";
import { roundUp } from "../base/round_up.ts";
import {
  borrowBytes,
  type Key,
  loadKey,
  ownBytes,
  scratch,
  scratchView,
  viewOf,
} from "./key.ts";

// RFC 1321 pads a message to whole blocks: the end mark, zeros, and last the
// message's length in bits.
const BLOCK_BYTES = 64;
const END_MARK = 0x80;
const LENGTH_BYTES = 8;
const MIN_PADDING_BYTES = 1 + LENGTH_BYTES;
const MAX_ONE_BLOCK_LENGTH = BLOCK_BYTES - MIN_PADDING_BYTES;
const WORDS_PER_DIGEST = 4;

/** `scratch`, eight bytes at a time. */
const wideScratch = /* @__PURE__ */ new Float64Array(scratch.buffer);

/**
 * The usual key is short and ASCII, so its characters are its bytes and it
 * fits one block. Writes that block, padded; for any other key, gives false.
 */
function writeAsOneBlock(key: string): boolean {
  const { length } = key;
  if (length > MAX_ONE_BLOCK_LENGTH) return false;
  // Clears the block. A loop or `fill` costs a twentieth of the lookup more, and
  // a function of its own would lie deeper than Bun inlines.
  // deno-fmt-ignore
  wideScratch[0] = wideScratch[1] = wideScratch[2] = wideScratch[3] =
    wideScratch[4] = wideScratch[5] = wideScratch[6] = wideScratch[7] = 0;
  for (let at = 0; at < length; at++) {
    const code = key.charCodeAt(at);
    if (code > 0x7f) return false;
    scratch[at] = code;
  }
  scratch[length] = END_MARK;
  scratchView.setInt32(BLOCK_BYTES - LENGTH_BYTES, length * 8, true);
  return true;
}

/** Pads the last `held` of a message's `total` bytes, and gives the new end. */
function pad(held: number, total: number): number {
  const end = roundUp(held + MIN_PADDING_BYTES, BLOCK_BYTES);
  const lengthAt = end - LENGTH_BYTES;
  // Zeros go eight at a time. Any that overshoot land where the length goes.
  for (let at = held; at < lengthAt; at += 8) {
    scratchView.setFloat64(at, 0, true);
  }
  scratch[held] = END_MARK;
  // The length in bits, as a low and a high word.
  scratchView.setInt32(lengthAt, total << 3, true);
  scratchView.setInt32(lengthAt + 4, total >>> 29, true);
  return end;
}

/**
 * noble's compression function, without the buffers of its streaming API. As
 * plain functions on one `_MD5`, a lookup is often 6% slower on Bun.
 *
 * The digest is read from the state words A to D, because noble's `get()` would
 * allocate an array wherever the engine does not inline it.
 */
class ReusedMd5 extends _MD5 {
  #restart(): void {
    this.set(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476);
  }

  /** Hashes the whole blocks, and leaves the bytes after them in `scratch`. */
  #absorb(bytes: Uint8Array): number {
    const view = viewOf(bytes);
    const held = bytes.length % BLOCK_BYTES;
    const end = bytes.length - held;
    for (let at = 0; at < end; at += BLOCK_BYTES) this.process(view, at);
    scratch.set(bytes.subarray(end));
    return held;
  }

  /** Hashes the blocks of `scratch` up to `end`. */
  #compress(end: number): void {
    for (let at = 0; at < end; at += BLOCK_BYTES) this.process(scratchView, at);
  }

  #hashAnyKey(key: Key): void {
    const length = loadKey(key);
    if (length >= 0) {
      this.#compress(pad(length, length));
    } else {
      const bytes = ownBytes(key);
      const held = this.#absorb(bytes);
      this.#compress(pad(held, bytes.length));
    }
  }

  firstWord(key: Key): number {
    this.#restart();
    if (typeof key === "string" && writeAsOneBlock(key)) {
      this.process(scratchView, 0);
    } else {
      this.#hashAnyKey(key);
    }
    return this["A"];
  }

  allWords(key: Key, words: Int32Array): Int32Array {
    words[0] = this.firstWord(key);
    words[1] = this["B"];
    words[2] = this["C"];
    words[3] = this["D"];
    return words;
  }

  fillPoints(label: string, points: Uint32Array): void {
    const prefix = borrowBytes(label + "-");
    this.#restart();
    // Hashing the label's blocks once keeps a long address from costing more.
    const held = this.#absorb(prefix);
    const [a, b, c, d] = this.get();
    let width = 0;
    let end = 0;
    for (let at = 0; at < points.length; at += WORDS_PER_DIGEST) {
      const digits = `${at / WORDS_PER_DIGEST}`;
      // The padding stays as it is until the number gains a digit.
      if (digits.length > width) {
        width = digits.length;
        end = pad(held + width, prefix.length + width);
      }
      for (let i = 0; i < width; i++) scratch[held + i] = digits.charCodeAt(i);
      this.set(a, b, c, d);
      this.#compress(end);
      // A typed array drops writes past its end, so any count of points works.
      points[at] = this["A"];
      points[at + 1] = this["B"];
      points[at + 2] = this["C"];
      points[at + 3] = this["D"];
    }
  }
}

const md5 = /* @__PURE__ */ new ReusedMd5();

/** The first word of the MD5. It is signed, so that no engine has to box it. */
export function md5Word(key: Key): number {
  return md5.firstWord(key);
}

const lastDigest = /* @__PURE__ */ new Int32Array(WORDS_PER_DIGEST);

/** The four words of the MD5, valid only until the next call. */
export function md5Words(key: Key): Int32Array {
  return md5.allWords(key, lastDigest);
}

/** Fills `points` with the words of the MD5s of `LABEL-0`, `LABEL-1` and on. */
export function fillMd5Points(label: string, points: Uint32Array): void {
  md5.fillPoints(label, points);
}

/**
 * libketama's hash of a key: the first little-endian word of its MD5.
 *
 * @example
 * ```ts
 * import { ketamaHash } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * assert.equal(ketamaHash("test"), 3446378249);
 * ```
 *
 * @param key A string, hashed as UTF-8, or bytes.
 * @returns An unsigned 32-bit number.
 */
export function ketamaHash(key: Key): number {
  return md5Word(key) >>> 0;
}
