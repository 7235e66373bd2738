// Reads keys, one a line. They stay bytes, so a key that is not UTF-8 is hashed
// and printed as it came.
import { Buffer } from "node:buffer";
import { createReadStream, fstatSync } from "node:fs";
import process from "node:process";
import { refuse } from "../../src/base/error.ts";
import { printable } from "../../src/base/printable.ts";
import { type PackedKeys, packText } from "../../src/batch/packed_keys.ts";
import { fileError } from "../../src/watch/read_file.ts";
import {
  asPlainLines,
  CARRIAGE_RETURN,
  LINE_FEED,
  MAX_LINE_BYTES,
} from "./key_encoding.ts";

const STANDARD_INPUT = 0;
/** Each read waits for another thread, so it pays to make few of them. */
const CHUNK_BYTES = 256 * 1024;
const LAST_LINE_END = Uint8Array.of(LINE_FEED);

/**
 * Notes where each whole line starts, and where it ends without its LF or CRLF.
 * The bytes before `from` have no LF.
 *
 * @returns How many lines there are.
 */
function markLines({ bytes, starts, ends }: PackedKeys, from: number): number {
  let count = 0;
  let start = 0;
  for (let at = from; at < bytes.length; at++) {
    if (bytes[at] !== LINE_FEED) continue;
    const isCrlf = at > start && bytes[at - 1] === CARRIAGE_RETURN;
    starts[count] = start;
    ends[count] = isCrlf ? at - 1 : at;
    count++;
    start = at + 1;
  }
  return count;
}

function refuseLongLine(name: string, line: number): never {
  refuse("limit-exceeded", {
    action: `read ${name}, line ${line}`,
    rule: "a line must be at most 1 MiB",
    remedy: "put each key on a line of its own",
  });
}

/** Cuts chunks, which may end anywhere, into batches of whole lines. */
export async function* splitLines(
  chunks: AsyncIterable<Buffer>,
  name: string,
): AsyncGenerator<PackedKeys> {
  let unfinished: Uint8Array = new Uint8Array(0);
  // These have room for a line at every byte of a chunk, and are reused.
  let starts = new Int32Array(0);
  let ends = new Int32Array(0);
  let linesRead = 0;

  const takeLines = (chunk: Uint8Array): PackedKeys => {
    const bytes = Buffer.concat([unfinished, chunk]);
    if (starts.length < chunk.length) {
      starts = new Int32Array(chunk.length);
      ends = new Int32Array(chunk.length);
    }
    const count = markLines({ bytes, starts, ends }, unfinished.length);
    const lines = {
      bytes,
      starts: starts.slice(0, count),
      ends: ends.slice(0, count),
    };
    if (bytes.length > MAX_LINE_BYTES) {
      const at = lines.starts.findIndex((start, i) =>
        ends[i] - start > MAX_LINE_BYTES
      );
      if (at >= 0) refuseLongLine(name, linesRead + at + 1);
    }
    linesRead += count;
    unfinished = bytes.subarray(bytes.lastIndexOf(LINE_FEED) + 1);
    return lines;
  };

  for await (const chunk of asPlainLines(chunks, name)) {
    yield takeLines(chunk);
    // One byte more may be the CR of a CRLF.
    if (unfinished.length > MAX_LINE_BYTES + 1) {
      refuseLongLine(name, linesRead + 1);
    }
  }
  if (unfinished.length > 0) yield takeLines(LAST_LINE_END);
}

function chunksOf(path: string): AsyncIterable<Buffer> {
  const highWaterMark = CHUNK_BYTES;
  if (path !== "-") return createReadStream(path, { highWaterMark });
  // `process.stdin` reads a file in small chunks, and a directory as if empty.
  const input = fstatSync(STANDARD_INPUT);
  if (!input.isFile() && !input.isDirectory()) return process.stdin;
  return createReadStream("", {
    fd: STANDARD_INPUT,
    autoClose: false,
    highWaterMark,
  });
}

export function inputName(path: string): string {
  return path === "-" ? "standard input" : printable(path);
}

/** The lines of a file, or of standard input for "-", a batch at a time. */
async function* readPackedLines(
  path: string,
): AsyncGenerator<PackedKeys> {
  const name = inputName(path);
  try {
    yield* splitLines(chunksOf(path), name);
  } catch (error) {
    throw fileError(`read ${name}`, error);
  }
}

/** A view for each key. Making them costs more than a batch's lookups do. */
export function unpack({ bytes, starts, ends }: PackedKeys): Buffer[] {
  const all = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return Array.from(starts, (start, i) => all.subarray(start, ends[i]));
}

/** The lines as Latin-1, which has a character for every byte. */
export async function* readLatin1Lines(path: string): AsyncGenerator<string[]> {
  for await (const { bytes, starts, ends } of readPackedLines(path)) {
    const text = Buffer.from(bytes).toString("latin1");
    const lines: string[] = [];
    starts.forEach((start, i) => lines.push(text.slice(start, ends[i])));
    yield lines;
  }
}

/** The keys given as arguments or, with none, those on standard input. */
export async function* packedKeyBatches(
  keys: string[],
): AsyncGenerator<PackedKeys> {
  if (keys.length > 0) {
    yield packText(keys);
    return;
  }
  if (process.stdin.isTTY) {
    process.stderr.write("Type one key a line, and end with Ctrl-D.\n");
  }
  yield* readPackedLines("-");
}

/** The same keys as {@linkcode packedKeyBatches}, each as a buffer. */
export async function* keyBatches(keys: string[]): AsyncGenerator<Buffer[]> {
  for await (const batch of packedKeyBatches(keys)) yield unpack(batch);
}
