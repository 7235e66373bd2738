// noble's MD5 compression alone: the part of a lookup or a build that we cannot tune.
import { _MD5 } from "@noble/hashes/legacy.js";

class Compressor extends _MD5 {
  readonly #block = new DataView(new ArrayBuffer(64));

  compress(blocks: number): void {
    for (let i = 0; i < blocks; i++) this.process(this.#block, 0);
  }
}

const compressor = new Compressor();

export function compress(blocks: number): void {
  compressor.compress(blocks);
}
