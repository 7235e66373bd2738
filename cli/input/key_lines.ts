import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import process from "node:process";
import { refuse } from "../../src/base/error.ts";
import { fileError } from "../../src/watch/read_file.ts";

const MAX_LINE_BYTES = 2 ** 20;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

/** Drops a byte-order mark, and turns the UTF-16 that one marks into UTF-8. */
async function* asUtf8(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (let chunk of source) {
    if (head) {
      chunk = head = Buffer.concat([head, chunk]);
      if (head.length < 3 && head[0] >= 0xef) continue;
      const mark = head.toString("hex", 0, 3);
      if (mark === "efbbbf") chunk = chunk.subarray(3);
      if (mark.startsWith("fffe")) decoder = new TextDecoder("utf-16le");
      if (mark.startsWith("feff")) decoder = new TextDecoder("utf-16be");
      head = undefined;
    }
    yield decoder
      ? Buffer.from(decoder.decode(chunk, { stream: true }))
      : chunk;
  }
  if (head && !/^(fffe|feff)$/.test(head.toString("hex"))) yield head;
}

/**
 * The lines of a file, or of standard input for "-", a batch at a time. They
 * stay bytes, so a key that is not UTF-8 is hashed and printed as it came.
 */
export async function* readLines(path: string): AsyncGenerator<Buffer[]> {
  const name = path === "-" ? "standard input" : path;
  let rest: Buffer = Buffer.alloc(0);
  let previous = 0;
  const checkLength = (length: number): void => {
    if (length <= MAX_LINE_BYTES) return;
    refuse("limit-exceeded", {
      action: `read ${name}`,
      rule: "the limit for a line is 1 MiB",
    });
  };
  try {
    const source = path === "-" ? process.stdin : createReadStream(path);
    for await (const chunk of asUtf8(source)) {
      const bytes = rest.length ? Buffer.concat([rest, chunk]) : chunk;
      const lines: Buffer[] = [];
      let start = 0;
      for (let at = rest.length; at < bytes.length; previous = bytes[at++]) {
        if (bytes[at] !== LINE_FEED && bytes[at] !== CARRIAGE_RETURN) continue;
        checkLength(at - start);
        if (bytes[at] !== LINE_FEED || previous !== CARRIAGE_RETURN) {
          lines.push(bytes.subarray(start, at));
        }
        start = at + 1;
      }
      rest = bytes.subarray(start);
      yield lines;
      checkLength(rest.length);
    }
  } catch (error) {
    throw fileError(`read ${name}`, error);
  }
  if (rest.length) yield [rest];
}

/** The keys given as arguments or, with none, those on standard input. */
export function keyBatches(
  keys: string[],
): Iterable<Buffer[]> | AsyncIterable<Buffer[]> {
  if (keys.length) return [keys.map((key) => Buffer.from(key))];
  if (process.stdin.isTTY) {
    process.stderr.write("Type one key a line, and end with Ctrl-D.\n");
  }
  return readLines("-");
}
