// The module's own memory. A *lane* is a quarter of a 128-bit vector, and works
// on one key at a time.
import { BLOCK_BYTES, WORD_BYTES } from "../memory_layout.ts";

export const VECTOR_BYTES = 16;
export const LANES_PER_VECTOR = VECTOR_BYTES / WORD_BYTES;

/**
 * Each step of MD5 waits for the one before, so the processor is kept busy with
 * several vectors. Three of them, of four words of state each, fit its registers.
 */
export const VECTORS = 3;
export const LANES = VECTORS * LANES_PER_VECTOR;

/** A *row* has one word for each lane. */
export const ROW_BYTES = LANES * WORD_BYTES;
export const BLOCK_WORDS = BLOCK_BYTES / WORD_BYTES;

/** Where each row is. */
export const ROW = {
  // MD5's state.
  a: 0 * ROW_BYTES,
  b: 1 * ROW_BYTES,
  c: 2 * ROW_BYTES,
  d: 3 * ROW_BYTES,
  /** Where the hash of the lane's key is to go. */
  hashAt: 4 * ROW_BYTES,
  /** The key's length. */
  length: 5 * ROW_BYTES,
  /** Where the key's next block starts. */
  cursor: 6 * ROW_BYTES,
  /** How many bytes of the key lie from there on. It goes below 0 in the padding. */
  left: 7 * ROW_BYTES,
};

/** Each lane's next block, one after another. */
export const BLOCKS_AT = Object.keys(ROW).length * ROW_BYTES;
/** The same, turned into a row for each of a block's words. */
export const WORD_ROWS_AT = BLOCKS_AT + LANES * BLOCK_BYTES;
/** Where a lane that has no key puts its hash. */
export const DISCARD_AT = WORD_ROWS_AT + BLOCK_WORDS * ROW_BYTES;

/** The numbers from 0 up to, but without, `count`. */
export function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** Unrolls a loop: the text that `write` gives for each item, in order. */
export function forEach<T>(items: T[], write: (item: T) => string): string {
  return items.map(write).join("\n");
}
