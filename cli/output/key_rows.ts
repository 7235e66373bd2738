// Prints a row for each key. To a file or a pipe, a key goes byte for byte.
import { Buffer } from "node:buffer";
import process from "node:process";
import { escapeControls } from "../../src/base/printable.ts";
import {
  keyAt,
  type PackedKeys,
  packText,
} from "../../src/batch/packed_keys.ts";
import { viewOf } from "../../src/hash/key.ts";
import { write, writeJsonArray } from "./output.ts";

type Batches = Iterable<Buffer[]> | AsyncIterable<Buffer[]>;

const TAB = 0x09;
const LINE_FEED = 0x0a;
const WORD_BYTES = 4;
/** The most bytes of UTF-8 that one unit of a string takes. */
const MAX_BYTES_PER_UNIT = 3;

/** A terminal would obey the control characters in a key. */
function rowForTerminal(key: Uint8Array, answer: string): string {
  return `${escapeControls(Buffer.from(key).toString())}\t${answer}\n`;
}

function exactRows(rows: [key: Uint8Array, answer: string][]): Uint8Array {
  let room = 0;
  for (const [key, answer] of rows) {
    room += key.length + MAX_BYTES_PER_UNIT * answer.length + "\t\n".length;
  }
  const bytes = Buffer.allocUnsafe(room);
  let end = 0;
  for (const [key, answer] of rows) {
    bytes.set(key, end);
    end += key.length;
    bytes[end++] = TAB;
    end += bytes.write(answer, end);
    bytes[end++] = LINE_FEED;
  }
  return bytes.subarray(0, end);
}

/** Prints `KEY<tab>ANSWER` for each key that has an answer. */
export async function writeKeyRows(
  batches: Batches,
  answerFor: (key: Uint8Array) => string | undefined,
): Promise<void> {
  for await (const keys of batches) {
    const rows: [Uint8Array, string][] = [];
    for (const key of keys) {
      const answer = answerFor(key);
      if (answer !== undefined) rows.push([key, answer]);
    }
    if (rows.length === 0) continue;
    await write(
      process.stdout.isTTY
        ? rows.map((row) => rowForTerminal(...row)).join("")
        : exactRows(rows),
    );
  }
}

/**
 * Copies a few bytes, for which a call of `set` would cost more than the copy.
 *
 * @returns Where they end in the target.
 */
function copyBytes(
  source: DataView,
  start: number,
  end: number,
  target: DataView,
  to: number,
): number {
  const shift = to - start;
  const lastWord = end - WORD_BYTES;
  if (lastWord < start) {
    for (let at = start; at < end; at++) {
      target.setUint8(at + shift, source.getUint8(at));
    }
  } else {
    for (let at = start; at < lastWord; at += WORD_BYTES) {
      target.setInt32(at + shift, source.getInt32(at, true), true);
    }
    // It may overlap the word before, which spares a loop over the odd bytes.
    target.setInt32(lastWord + shift, source.getInt32(lastWord, true), true);
  }
  return end + shift;
}

function exactOwnerRows(
  { bytes, starts, ends }: PackedKeys,
  owners: Uint16Array,
  endings: PackedKeys,
): Uint8Array {
  let size = 0;
  for (let i = 0; i < owners.length; i++) {
    const owner = owners[i];
    size += ends[i] - starts[i] + endings.ends[owner] - endings.starts[owner];
  }
  const rows = Buffer.allocUnsafe(size);
  const keyView = viewOf(bytes);
  const endingView = viewOf(endings.bytes);
  const rowView = viewOf(rows);
  let at = 0;
  for (let i = 0; i < owners.length; i++) {
    const owner = owners[i];
    at = copyBytes(keyView, starts[i], ends[i], rowView, at);
    at = copyBytes(
      endingView,
      endings.starts[owner],
      endings.ends[owner],
      rowView,
      at,
    );
  }
  return rows;
}

/**
 * Makes a function that prints `KEY<tab>ADDRESS` for a batch of keys, given
 * their owners as indexes into `addresses`. It makes no object for a key.
 */
export function ownerRowWriter(
  addresses: string[],
): (keys: PackedKeys, owners: Uint16Array) => Promise<void> {
  const endings = packText(addresses.map((address) => `\t${address}\n`));
  return async (keys, owners) => {
    if (owners.length === 0) return;
    if (!process.stdout.isTTY) {
      return await write(exactOwnerRows(keys, owners, endings));
    }
    const rows = Array.from(
      owners,
      (owner, i) => rowForTerminal(keyAt(keys, i), addresses[owner]),
    );
    await write(rows.join(""));
  };
}

/** Prints a JSON array with an object for each key. */
export function writeKeyObjects(
  batches: Batches,
  describe: (key: Uint8Array) => object,
): Promise<void> {
  async function* objects(): AsyncGenerator<object[]> {
    for await (const keys of batches) {
      yield keys.map((key) => ({ key: key.toString(), ...describe(key) }));
    }
  }
  return writeJsonArray(objects());
}
