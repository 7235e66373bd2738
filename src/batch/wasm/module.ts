// The source of the WebAssembly module, which gives the first word of the MD5
// of many keys. Every lane takes one block of its key at each turn, and the next
// key as soon as that one is done, so keys of any lengths keep all lanes busy.
import {
  BLOCK_BYTES,
  BYTES_AT,
  ENDS_AT,
  HASHES_AT,
  MEMORY_BYTES,
  STARTS_AT,
  WORD_BYTES,
} from "../memory_layout.ts";
import { COMPRESS } from "./compress.ts";
import {
  BLOCK_WORDS,
  BLOCKS_AT,
  DISCARD_AT,
  forEach,
  range,
  ROW,
  ROW_BYTES,
  VECTOR_BYTES,
} from "./workspace.ts";

const PAGE_BYTES = 65_536;

/** MD5 ends a key with the byte 0x80, zeros, and its length in these 8 bytes. */
const LENGTH_AT = BLOCK_BYTES - 8;
/** A lane's `left` is below this once it has loaded the block with the length. */
const DONE = LENGTH_AT - BLOCK_BYTES;

/** One word of the lane whose place in a row is `$lane`. */
function get(row: keyof typeof ROW): string {
  return `(i32.load offset=${ROW[row]} (local.get $lane))`;
}

function set(row: keyof typeof ROW, value: string): string {
  return `(i32.store offset=${ROW[row]} (local.get $lane) ${value})`;
}

/** 16 bytes of a block: the key's before `$ends`, 0x80 at it, and zeros after. */
function copyPadded(offset: number): string {
  const places = range(VECTOR_BYTES).map((i) => offset + i).join(" ");
  return `
    (v128.store offset=${BLOCKS_AT + offset} (local.get $block) (v128.or
      (v128.and
        (i8x16.gt_s (local.get $ends) (v128.const i8x16 ${places}))
        (v128.load offset=${BYTES_AT + offset} (local.get $cursor)))
      (v128.and
        (i8x16.eq (local.get $ends) (v128.const i8x16 ${places}))
        (i8x16.splat (i32.const 0x80)))))`;
}

// The next two go into the loop below as text, which spares two calls a key.

/** Gives the lane the key whose place among the starts is `$key`, in bytes. */
const START_KEY = `
  (local.set $start (i32.load offset=${STARTS_AT} (local.get $key)))
  (local.set $length
    (i32.sub (i32.load offset=${ENDS_AT} (local.get $key)) (local.get $start)))
  ${set("a", "(i32.const 0x67452301)")}
  ${set("b", "(i32.const 0xefcdab89)")}
  ${set("c", "(i32.const 0x98badcfe)")}
  ${set("d", "(i32.const 0x10325476)")}
  ${set("hashAt", `(i32.add (i32.const ${HASHES_AT}) (local.get $key))`)}
  ${set("length", "(local.get $length)")}
  ${set("cursor", "(local.get $start)")}
  ${set("left", "(local.get $length)")}`;

/** Copies the next block of the lane's key, with MD5's padding where it is due. */
const LOAD_BLOCK = `
  (local.set $block (i32.mul (local.get $lane) (i32.const ${BLOCK_WORDS})))
  (local.set $cursor ${get("cursor")})
  (local.set $left ${get("left")})
  ;; Where the key ends in this block, in every byte. The cap makes it fit one.
  (local.set $ends (i8x16.splat (select
    (local.get $left)
    (i32.const ${BLOCK_BYTES})
    (i32.lt_s (local.get $left) (i32.const ${BLOCK_BYTES})))))
  ${forEach([0, 16, 32, 48], copyPadded)}
  (if (i32.lt_s (local.get $left) (i32.const ${LENGTH_AT})) (then
    ;; The length is in bits. Its upper word stays 0, as a key fits the memory.
    (i32.store offset=${BLOCKS_AT + LENGTH_AT} (local.get $block)
      (i32.mul ${get("length")} (i32.const 8)))))
  ${set("cursor", `(i32.add (local.get $cursor) (i32.const ${BLOCK_BYTES}))`)}
  ${set("left", `(i32.sub (local.get $left) (i32.const ${BLOCK_BYTES}))`)}`;

export const MODULE_TEXT: string = `(module
  (memory (export "memory") ${Math.ceil(MEMORY_BYTES / PAGE_BYTES)})

  ${COMPRESS}

  (func (export "hashKeys") (param $count i32)
    (local $lane i32) (local $key i32) (local $keysEnd i32) (local $isBusy i32)
    (local $start i32) (local $length i32)
    (local $block i32) (local $cursor i32) (local $left i32) (local $ends v128)
    (local.set $keysEnd (i32.mul (local.get $count) (i32.const ${WORD_BYTES})))

    ;; Every lane starts as one that is done, with a hash that nobody wants.
    (loop $lanes
      ${set("left", `(i32.const ${DONE - 1})`)}
      ${set("hashAt", `(i32.const ${DISCARD_AT})`)}
      (local.set $lane (i32.add (local.get $lane) (i32.const ${WORD_BYTES})))
      (br_if $lanes (i32.lt_u (local.get $lane) (i32.const ${ROW_BYTES}))))

    (loop $turns
      (local.set $isBusy (i32.const 0))
      (local.set $lane (i32.const 0))
      (loop $lanes
        (block $idle
          (if (i32.lt_s ${get("left")} (i32.const ${DONE})) (then
            (i32.store ${get("hashAt")} ${get("a")})
            ${set("hashAt", `(i32.const ${DISCARD_AT})`)}
            (br_if $idle (i32.eq (local.get $key) (local.get $keysEnd)))
            ${START_KEY}
            (local.set $key (i32.add (local.get $key) (i32.const ${WORD_BYTES})))))
          ${LOAD_BLOCK}
          (local.set $isBusy (i32.const 1)))
        (local.set $lane (i32.add (local.get $lane) (i32.const ${WORD_BYTES})))
        (br_if $lanes (i32.lt_u (local.get $lane) (i32.const ${ROW_BYTES}))))
      (if (local.get $isBusy) (then
        (call $transpose)
        (call $compress)
        (br $turns))))))`;
