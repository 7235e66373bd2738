import { _SHA1 } from "@noble/hashes/legacy.js";
import type { HashFunction } from "./hash_function.ts";
import type { Key } from "./key.ts";
import { absorb } from "./sha_padding.ts";
import { swapBytes } from "./words.ts";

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

let reused: ReusedSha1 | undefined;

function sha1Words(key: Key): Int32Array {
  reused ??= new ReusedSha1();
  return reused.words(key);
}

export const SHA1: HashFunction = {
  name: "sha1",
  title: "SHA-1",
  words: 5,
  firstWord: (key) => sha1Words(key)[0],
  digest: sha1Words,
};
