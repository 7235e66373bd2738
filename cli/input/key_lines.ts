// Reads keys, one a line. They stay bytes, so a key that is not UTF-8 is hashed
// and printed as it came.
import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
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

const LAST_LINE_END = Uint8Array.of(LINE_FEED);

/** Where each LF is, from `from` on. `found` has room for one at every byte. */
function findLineFeeds(
  bytes: Uint8Array,
  from: number,
  found: Int32Array,
): Int32Array {
  let count = 0;
  for (let at = from; at < bytes.length; at++) {
    if (bytes[at] === LINE_FEED) found[count++] = at;
  }
  return found.subarray(0, count);
}

/** The lines that end at these LFs, each without its LF or CRLF. */
function linesEndingAt(bytes: Uint8Array, lineFeeds: Int32Array): PackedKeys {
  const starts = new Int32Array(lineFeeds.length);
  const ends = new Int32Array(lineFeeds.length);
  let start = 0;
  for (let i = 0; i < lineFeeds.length; i++) {
    const at = lineFeeds[i];
    starts[i] = start;
    ends[i] = at > start && bytes[at - 1] === CARRIAGE_RETURN ? at - 1 : at;
    start = at + 1;
  }
  return { bytes, starts, ends };
}

/** The index of the first line that is over the limit, or -1. */
function findLongLine({ bytes, starts, ends }: PackedKeys): number {
  if (bytes.length <= MAX_LINE_BYTES) return -1;
  return starts.findIndex((start, i) => ends[i] - start > MAX_LINE_BYTES);
}

function refuseLongLine(name: string, line: number): never {
  refuse("limit-exceeded", {
    action: `read ${name}, line ${line}`,
    rule: "the limit for a line is 1 MiB",
    remedy: "put each key on a line of its own",
  });
}

/** Cuts chunks, which may end anywhere, into batches of whole lines. */
export async function* splitLines(
  chunks: AsyncIterable<Buffer>,
  name: string,
): AsyncGenerator<PackedKeys> {
  let unfinished: Uint8Array = new Uint8Array(0);
  let found = new Int32Array(0);
  let linesRead = 0;

  const takeLines = (chunk: Uint8Array): PackedKeys => {
    const bytes = Buffer.concat([unfinished, chunk]);
    if (found.length < chunk.length) found = new Int32Array(chunk.length);
    const lineFeeds = findLineFeeds(bytes, unfinished.length, found);
    const lines = linesEndingAt(bytes, lineFeeds);
    const long = findLongLine(lines);
    if (long >= 0) refuseLongLine(name, linesRead + long + 1);
    linesRead += lineFeeds.length;
    unfinished = bytes.subarray((lineFeeds.at(-1) ?? -1) + 1);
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

/** The lines of a file, or of standard input for "-", a batch at a time. */
export async function* readPackedLines(
  path: string,
): AsyncGenerator<PackedKeys> {
  const name = path === "-" ? "standard input" : printable(path);
  try {
    const source = path === "-" ? process.stdin : createReadStream(path);
    yield* splitLines(source, name);
  } catch (error) {
    throw fileError(`read ${name}`, error);
  }
}

/** A view for each key. Making them costs more than a batch's lookups do. */
export function unpack({ bytes, starts, ends }: PackedKeys): Buffer[] {
  const all = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return Array.from(starts, (start, i) => all.subarray(start, ends[i]));
}

/** The same lines as {@linkcode readPackedLines}, each as a buffer. */
export async function* readLines(path: string): AsyncGenerator<Buffer[]> {
  for await (const lines of readPackedLines(path)) yield unpack(lines);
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
