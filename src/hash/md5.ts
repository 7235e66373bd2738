// The only file that touches noble's `_MD5`, which is exported but not
// promised. The version is pinned, and md5_test.ts holds this file to `md5`.
import { _MD5 } from "@noble/hashes/legacy.js";
import {
  type Key,
  loadKey,
  ownBytes,
  scratch,
  scratchView,
  utf8,
  viewOf,
} from "./key.ts";

// The usual key is short ASCII, and fits MD5's first block.
const block = /* @__PURE__ */ new Float64Array(scratch.buffer);

/**
 * noble's compression function, without the buffers of its streaming API. As
 * plain functions on one `_MD5`, a lookup is often 6% slower on Bun.
 */
class ReusedMd5 extends _MD5 {
  #restart(): void {
    this.set(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476);
  }

  /** Hashes the whole blocks, and leaves the bytes after them in `scratch`. */
  #absorb(bytes: Uint8Array): number {
    const view = viewOf(bytes);
    let at = 0;
    for (; at + 64 <= bytes.length; at += 64) this.process(view, at);
    scratch.set(bytes.subarray(at));
    return bytes.length - at;
  }

  /** Pads and hashes the last `length` of `total` bytes, held in `scratch`. */
  #finish(length: number, total: number): number {
    const end = length + 72 & ~63;
    scratchView.setInt32(length, 0x80, true);
    for (let at = length + 4 & ~3; at < end - 8; at += 4) {
      scratchView.setInt32(at, 0, true);
    }
    scratchView.setInt32(end - 8, total << 3, true);
    scratchView.setInt32(end - 4, total >>> 29, true);
    for (let at = 0; at < end; at += 64) this.process(scratchView, at);
    // `get()` would allocate an array wherever the engine does not inline it.
    return this["A"];
  }

  hash(key: Key): number {
    this.#restart();
    if (typeof key === "string" && key.length < 56) {
      // Cheaper than a loop or `fill`, by a twentieth of the whole lookup.
      // deno-fmt-ignore
      block[0] = block[1] = block[2] = block[3] =
        block[4] = block[5] = block[6] = block[7] = 0;
      let at = 0;
      for (let code; at < key.length && (code = key.charCodeAt(at)) < 0x80;) {
        scratch[at++] = code;
      }
      if (at === key.length) {
        scratch[at] = 0x80;
        scratchView.setInt32(56, at << 3, true);
        this.process(scratchView, 0);
        return this["A"];
      }
    }
    const length = loadKey(key);
    if (length >= 0) return this.#finish(length, length);
    const bytes = ownBytes(key);
    return this.#finish(this.#absorb(bytes), bytes.length);
  }

  fill(label: string, points: Uint32Array): void {
    const prefix = utf8(label + "-");
    this.#restart();
    // Hashing the label's blocks once keeps a long address from costing more.
    const rest = this.#absorb(prefix);
    const [a, b, c, d] = this.get();
    for (let at = 0; at < points.length; at += 4) {
      const digits = String(at >> 2);
      for (let i = 0; i < digits.length; i++) {
        scratch[rest + i] = digits.charCodeAt(i);
      }
      this.set(a, b, c, d);
      points[at] = this.#finish(
        rest + digits.length,
        prefix.length + digits.length,
      );
      // A typed array drops writes past its end, so any count of points works.
      points[at + 1] = this["B"];
      points[at + 2] = this["C"];
      points[at + 3] = this["D"];
    }
  }
}

const md5 = /* @__PURE__ */ new ReusedMd5();

/** The first word of the MD5. It is signed, so that no engine has to box it. */
export function md5Word(key: Key): number {
  return md5.hash(key);
}

/** Fills `points` with the words of the MD5s of `LABEL-0`, `LABEL-1` and on. */
export function fillMd5Points(label: string, points: Uint32Array): void {
  md5.fill(label, points);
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
