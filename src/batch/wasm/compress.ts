// MD5's compression function (RFC 1321, section 3.4) on every lane at once, as
// WebAssembly text.
import { BLOCK_BYTES } from "../memory_layout.ts";
import {
  BLOCK_WORDS,
  BLOCKS_AT,
  forEach,
  LANES_PER_VECTOR,
  range,
  ROW,
  ROW_BYTES,
  VECTOR_BYTES,
  VECTORS,
  WORD_ROWS_AT,
} from "./workspace.ts";

const STATE = ["a", "b", "c", "d"] as const;
const STEPS_PER_ROUND = 16;

interface Round {
  /** The RFC's F, G, H or I. `b` is the newest word, so it is used last. */
  mix(b: string, c: string, d: string): string;
  /** Which word of the block a step takes, before it is reduced modulo 16. */
  word(step: number): number;
  rotations: number[];
}

const ROUNDS: Round[] = [{
  mix: (b, c, d) => `(v128.xor ${d} (v128.and ${b} (v128.xor ${c} ${d})))`,
  word: (step) => step,
  rotations: [7, 12, 17, 22],
}, {
  mix: (b, c, d) => `(v128.or (v128.andnot ${c} ${d}) (v128.and ${b} ${d}))`,
  word: (step) => 5 * step + 1,
  rotations: [5, 9, 14, 20],
}, {
  mix: (b, c, d) => `(v128.xor ${b} (v128.xor ${c} ${d}))`,
  word: (step) => 3 * step + 5,
  rotations: [4, 11, 16, 23],
}, {
  mix: (b, c, d) => `(v128.xor ${c} (v128.or ${b} (v128.not ${d})))`,
  word: (step) => 7 * step,
  rotations: [6, 10, 15, 21],
}];

/** Where one vector of a row is. */
function vectorAt(row: number, vector: number): string {
  return `(i32.const ${row + vector * VECTOR_BYTES})`;
}

function wordRow(word: number): number {
  return WORD_ROWS_AT + word * ROW_BYTES;
}

/** `a = b + rotateLeft(a + word + sine + mix(b, c, d))`, in every vector. */
function writeStep(step: number): string {
  const round = ROUNDS[Math.floor(step / STEPS_PER_ROUND)];
  const row = wordRow(round.word(step) % BLOCK_WORDS);
  const rotation = round.rotations[step % round.rotations.length];
  const sine = Math.floor(Math.abs(Math.sin(step + 1)) * 2 ** 32);
  // The words change roles at each step: abcd, dabc, cdab, bcda.
  const roles = STATE.map((_, i) => STATE.at((i - step) % STATE.length));

  const inVector = (vector: number): string => {
    const [a, b, c, d] = roles.map((name) => `(local.get $${name}${vector})`);
    return `
      (local.set $sum (i32x4.add ${a} (v128.load ${vectorAt(row, vector)})))
      (local.set $sum (i32x4.add (local.get $sum) (local.get $sine)))
      (local.set $sum (i32x4.add (local.get $sum) ${round.mix(b, c, d)}))
      (local.set $${roles[0]}${vector} (i32x4.add ${b} (v128.or
        (i32x4.shl (local.get $sum) (i32.const ${rotation}))
        (i32x4.shr_u (local.get $sum) (i32.const ${32 - rotation})))))`;
  };
  return `
    (local.set $sine (i32x4.splat (i32.const ${sine})))
    ${forEach(range(VECTORS), inVector)}`;
}

/** Text for each word of the state in each vector, given its local and its address. */
function forEachStateWord(
  write: (local: string, address: string) => string,
): string {
  return forEach(range(VECTORS), (vector) =>
    forEach(
      [...STATE],
      (name) => write(`$${name}${vector}`, vectorAt(ROW[name], vector)),
    ));
}

/** A vector made of these words of two others, whose words count from 0 to 7. */
function pickWords(words: number[], first: string, second: string): string {
  const bytes = words.flatMap((word) => range(4).map((i) => 4 * word + i));
  return `(i8x16.shuffle ${
    bytes.join(" ")
  } (local.get ${first}) (local.get ${second}))`;
}

/** Turns four words of four lanes' blocks into one vector of each of four rows. */
function writeTranspose(vector: number, firstWord: number): string {
  const load = (lane: number): string => {
    const block = BLOCKS_AT + (vector * LANES_PER_VECTOR + lane) * BLOCK_BYTES;
    return `(local.set $lane${lane} (v128.load (i32.const ${
      block + 4 * firstWord
    })))`;
  };
  const row = (i: number): string => vectorAt(wordRow(firstWord + i), vector);
  return `
    ${forEach(range(LANES_PER_VECTOR), load)}
    (local.set $low01 ${pickWords([0, 4, 1, 5], "$lane0", "$lane1")})
    (local.set $low23 ${pickWords([0, 4, 1, 5], "$lane2", "$lane3")})
    (local.set $high01 ${pickWords([2, 6, 3, 7], "$lane0", "$lane1")})
    (local.set $high23 ${pickWords([2, 6, 3, 7], "$lane2", "$lane3")})
    (v128.store ${row(0)} ${pickWords([0, 1, 4, 5], "$low01", "$low23")})
    (v128.store ${row(1)} ${pickWords([2, 3, 6, 7], "$low01", "$low23")})
    (v128.store ${row(2)} ${pickWords([0, 1, 4, 5], "$high01", "$high23")})
    (v128.store ${row(3)} ${pickWords([2, 3, 6, 7], "$high01", "$high23")})`;
}

function transposeVector(vector: number): string {
  return forEach([0, 4, 8, 12], (word) => writeTranspose(vector, word));
}

const declareState = forEachStateWord((local) => `(local ${local} v128)`);
const loadState = forEachStateWord((local, address) =>
  `(local.set ${local} (v128.load ${address}))`
);
const addToState = forEachStateWord((local, address) =>
  `(v128.store ${address} (i32x4.add (v128.load ${address}) (local.get ${local})))`
);

export const COMPRESS: string = `
  ;; Fills the rows of words from the lanes' blocks.
  (func $transpose
    (local $lane0 v128) (local $lane1 v128) (local $lane2 v128) (local $lane3 v128)
    (local $low01 v128) (local $low23 v128) (local $high01 v128) (local $high23 v128)
    ${forEach(range(VECTORS), transposeVector)})

  ;; Takes the rows of words into the lanes' state.
  (func $compress
    (local $sum v128) (local $sine v128)
    ${declareState}
    ${loadState}
    ${forEach(range(ROUNDS.length * STEPS_PER_ROUND), writeStep)}
    ${addToState})`;
