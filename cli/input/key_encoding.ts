// Undoes what an editor did to a file of keys when it saved it. Input that shows
// no sign of that passes through byte for byte.
import { Buffer } from "node:buffer";
import { printWarning } from "../output/output.ts";

export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
export const MAX_LINE_BYTES = 2 ** 20;

type Chunks = AsyncIterable<Buffer>;

const BYTE_ORDER_MARKS = [
  { mark: [0xef, 0xbb, 0xbf], encoding: "utf-8" },
  { mark: [0xff, 0xfe], encoding: "utf-16le" },
  { mark: [0xfe, 0xff], encoding: "utf-16be" },
];

/** Joins the first chunks until they hold a line feed, or more than a line may. */
async function* withWholeFirstLine(chunks: Chunks): Chunks {
  let head: Buffer[] | undefined = [];
  let size = 0;
  for await (const chunk of chunks) {
    if (!head) {
      yield chunk;
      continue;
    }
    head.push(chunk);
    size += chunk.length;
    if (chunk.includes(LINE_FEED) || size > MAX_LINE_BYTES) {
      yield Buffer.concat(head);
      head = undefined;
    }
  }
  if (head?.length) yield Buffer.concat(head);
}

/** Every other byte of the first three characters is 0, as in ASCII as UTF-16. */
function looksLikeUtf16(head: Buffer): boolean {
  const zeros = Array.from(head.subarray(0, 6), (byte) => byte ? "x" : "0");
  return ["x0x0x0", "0x0x0x"].includes(zeros.join(""));
}

/** The encoding that a byte-order mark names, and the bytes after the mark. */
function readMark(head: Buffer): { encoding?: string; rest: Buffer } {
  const found = BYTE_ORDER_MARKS.find(({ mark }) =>
    mark.every((byte, i) => head[i] === byte)
  );
  return { encoding: found?.encoding, rest: head.subarray(found?.mark.length) };
}

/** Drops a byte-order mark, and turns the UTF-16 that one marks into UTF-8. */
async function* asUtf8(chunks: Chunks, name: string): Chunks {
  let isFirst = true;
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (let chunk of withWholeFirstLine(chunks)) {
    if (isFirst) {
      isFirst = false;
      const { encoding, rest } = readMark(chunk);
      chunk = rest;
      if (encoding?.startsWith("utf-16")) {
        decoder = new TextDecoder(encoding, { ignoreBOM: true });
      } else if (looksLikeUtf16(chunk)) {
        printWarning(
          `${name} looks like UTF-16, but has no byte-order mark, so each line is taken as the bytes it is; if it is text, save it as UTF-8`,
        );
      }
    }
    yield decoder
      ? Buffer.from(decoder.decode(chunk, { stream: true }))
      : chunk;
  }
  if (decoder) yield Buffer.from(decoder.decode());
}

/** One CR may be part of a key. Several, with no LF at all, are line ends. */
function endsLinesWithCr(head: Buffer): boolean {
  return !head.includes(LINE_FEED) &&
    head.indexOf(CARRIAGE_RETURN) !== head.lastIndexOf(CARRIAGE_RETURN);
}

/** Turns the line ends of the old Mac OS, which some spreadsheets write, into LF. */
async function* withLineFeeds(chunks: Chunks, name: string): Chunks {
  let usesCr: boolean | undefined;
  for await (const chunk of withWholeFirstLine(chunks)) {
    if (usesCr === undefined) {
      usesCr = endsLinesWithCr(chunk);
      if (usesCr) {
        printWarning(
          `${name} has no LF, so each CR is taken to end a line; to keep a CR in a key, end the line with LF`,
        );
      }
    }
    if (usesCr) {
      chunk.forEach((byte, at) => {
        if (byte === CARRIAGE_RETURN) chunk[at] = LINE_FEED;
      });
    }
    yield chunk;
  }
}

/** The input with no byte-order mark, not in UTF-16, and with LF or CRLF line ends. */
export function asPlainLines(chunks: Chunks, name: string): Chunks {
  return withLineFeeds(asUtf8(chunks, name), name);
}

/** The UTF-8 text of bytes that were read as Latin-1, a character for each. */
export function decodeLatin1Bytes(latin1: string): string {
  return Buffer.from(latin1, "latin1").toString();
}
