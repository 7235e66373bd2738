// Feeds a key to SHA-1 or SHA-256 without allocation. Like md5.ts, those use
// classes that noble exports but does not promise; hashes_test.ts holds them to
// node:crypto.
import { roundUp } from "../base/round_up.ts";
import {
  type Key,
  loadKey,
  ownBytes,
  scratch,
  scratchView,
  viewOf,
} from "./key.ts";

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
export function absorb(compressor: Compressor, key: Key): void {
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
