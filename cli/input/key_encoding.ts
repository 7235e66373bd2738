// Undoes what an editor did to a file of keys when it saved it. Input that shows
// no sign of that passes through byte for byte.
import { Buffer } from "node:buffer";
import { encodingOf } from "../../src/base/decode_text.ts";
import { printWarning } from "../output/output.ts";

export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
export const MAX_LINE_BYTES = 2 ** 20;

type Chunks = AsyncIterable<Buffer>;

const UTF8_MARK = "\xef\xbb\xbf";
const UTF16_MARK = /^(\xff\xfe|\xfe\xff)/;
/** Every other byte of the first three characters is 0, as in ASCII as UTF-16. */
const LIKE_UTF16 = /^(([^\0]\0){3}|(\0[^\0]){3})/;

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

/** Drops a byte-order mark, and turns the UTF-16 that one marks into UTF-8. */
async function* asUtf8(chunks: Chunks, name: string): Chunks {
  let start: string | undefined;
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (let chunk of withWholeFirstLine(chunks)) {
    if (start === undefined) {
      start = chunk.toString("latin1", 0, 6);
      if (start.startsWith(UTF8_MARK)) chunk = chunk.subarray(UTF8_MARK.length);
      if (UTF16_MARK.test(start)) decoder = new TextDecoder(encodingOf(chunk));
      if (LIKE_UTF16.test(start)) {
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

/** The input with no byte-order mark, not in UTF-16, and with LF or CRLF line ends. */
export async function* asPlainLines(chunks: Chunks, name: string): Chunks {
  let usesCr: boolean | undefined;
  for await (const chunk of withWholeFirstLine(asUtf8(chunks, name))) {
    if (usesCr === undefined) {
      // One CR may be part of a key. Several and no LF are the old Mac OS's line ends.
      usesCr = !chunk.includes(LINE_FEED) &&
        chunk.indexOf(CARRIAGE_RETURN) !== chunk.lastIndexOf(CARRIAGE_RETURN);
      if (usesCr) {
        printWarning(
          `${name} has no LF, so each CR is taken to end a line; to keep a CR in a key, end the line with LF`,
        );
      }
    }
    yield usesCr
      ? Buffer.from(
        chunk.map((byte) => byte === CARRIAGE_RETURN ? LINE_FEED : byte),
      )
      : chunk;
  }
}

/** The UTF-8 text of bytes that were read as Latin-1, a character for each. */
export function decodeLatin1Bytes(latin1: string): string {
  return Buffer.from(latin1, "latin1").toString();
}
