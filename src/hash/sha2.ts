import { _SHA256, sha224, sha384, sha512 } from "@noble/hashes/sha2.js";
import type { HashFunction } from "./hash_function.ts";
import { borrowBytes, type Key } from "./key.ts";
import { absorb } from "./sha_padding.ts";
import { swapBytes, wordAt } from "./words.ts";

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

let reused: ReusedSha256 | undefined;

function sha256Words(key: Key): Int32Array {
  reused ??= new ReusedSha256();
  return reused.words(key);
}

export const SHA256: HashFunction = {
  name: "sha256",
  title: "SHA-256",
  words: 8,
  firstWord: (key) => sha256Words(key)[0],
  digest: sha256Words,
};

/** Through noble's public function, which allocates on every call. */
function fromNoble(
  hash: (bytes: Uint8Array) => Uint8Array,
  naming: Pick<HashFunction, "name" | "title" | "words">,
): HashFunction {
  const result = new Int32Array(naming.words);
  const digest = (key: Key): Int32Array => {
    const bytes = hash(borrowBytes(key));
    for (let i = 0; i < result.length; i++) result[i] = wordAt(bytes, 4 * i);
    return result;
  };
  return { ...naming, digest, firstWord: (key) => digest(key)[0] };
}

export const SHA224: HashFunction = /* @__PURE__ */ fromNoble(sha224, {
  name: "sha224",
  title: "SHA-224",
  words: 7,
});

export const SHA384: HashFunction = /* @__PURE__ */ fromNoble(sha384, {
  name: "sha384",
  title: "SHA-384",
  words: 12,
});

export const SHA512: HashFunction = /* @__PURE__ */ fromNoble(sha512, {
  name: "sha512",
  title: "SHA-512",
  words: 16,
});
