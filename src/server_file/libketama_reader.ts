// Reads a server file exactly as libketama does, mistakes included.
import { decodeText } from "../base/decode_text.ts";
import { show } from "../base/error.ts";
import { MAX_SERVERS } from "../base/limits.ts";
import { checkPoolSize, checkWeight, type Server } from "../continuum/pool.ts";
import type { ServerLine, Source } from "./format.ts";

/** What libketama makes of a line. It refuses one whose weight is not above 0. */
export interface Reading {
  readonly line: number;
  readonly address: string;
  readonly weight: number;
}

/** It reads this much at a time, and takes the rest for a line of its own. */
export const LIBKETAMA_LINE_BYTES = 126;
export const LIBKETAMA_ADDRESS_BYTES = 21;

const LINE_FEED = 10;
const SPACE = 32;
const COMMENT_MARK = 35;

/** Where the piece that libketama reads from `start` ends. */
function endOfPiece(bytes: Uint8Array, start: number): number {
  let at = start;
  if (bytes[start] !== COMMENT_MARK) {
    while (bytes[at] > SPACE) at++;
  }
  // Its limit on addresses is not reproduced, so a longer one counts as 21 bytes.
  const excess = Math.max(at - start - LIBKETAMA_ADDRESS_BYTES, 0);
  const limit = Math.min(start + LIBKETAMA_LINE_BYTES + excess, bytes.length);
  while (at < limit && bytes[at] !== LINE_FEED) at++;
  return at < limit ? at + 1 : at;
}

/** It skips comments, and what is under two bytes long as a C string. */
function isSkipped(bytes: Uint8Array, start: number, end: number): boolean {
  return bytes[start] === COMMENT_MARK || end - start < 2 ||
    bytes[start] === 0 || bytes[start + 1] === 0;
}

/** The readings of every line that libketama does not skip. */
export function* readAsLibketama(bytes: Uint8Array): Generator<Reading> {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  let readings = 0;
  let line = 1;
  for (let start = 0; start < bytes.length && readings <= MAX_SERVERS;) {
    const end = endOfPiece(bytes, start);
    if (!isSkipped(bytes, start, end)) {
      const [text] = decoder.decode(bytes.subarray(start, end)).split("\0", 1);
      const [address = "", field = ""] = text.match(/[^\t ]+/g) ?? [];
      // It takes the weight's last character for the line feed.
      const weight = parseInt(field.slice(0, -1), 10);
      readings++;
      yield { line, address, weight };
    }
    if (bytes[end - 1] === LINE_FEED) line++;
    start = end;
  }
}

/** Whether libketama's reading of a line is the servers that the line means. */
export function readsAsMeant(meant: Server[], reading?: Reading): boolean {
  const [server] = meant;
  return meant.length < 2 && server?.address === reading?.address &&
    server?.weight === reading?.weight;
}

export function describeReading(server?: Server): string {
  return server ? `${show(server.address)} weight ${server.weight}` : "nothing";
}

/** Things of a file, by their line. */
export function byLine<T extends { line: number }>(
  items: Iterable<T>,
): Map<number, T[]> {
  const lines = new Map<number, T[]>();
  for (const item of items) {
    const others = lines.get(item.line);
    if (others) others.push(item);
    else lines.set(item.line, [item]);
  }
  return lines;
}

/** The servers as libketama has them. What it refuses or garbles is an error. */
export function readQuirks({ bytes, context }: Source): ServerLine[] {
  const servers: ServerLine[] = [];
  for (const { line, address, weight } of readAsLibketama(bytes)) {
    if (!(weight > 0) || address.includes("\ufffd")) {
      context.refuseRow(
        { line, text: decodeText(bytes).split("\n", line).pop()! },
        "libketama needs a weight above 0, then a line feed",
        "`ketama check` says what is wrong with each line",
      );
    }
    checkWeight(weight, { action: context.action(line) });
    servers.push({ line, address, weight });
    checkPoolSize(servers.length, context.action(line));
  }
  return servers;
}

/** Clients that share the file would disagree on keys, and none would say so. */
export function warnOfMisreadings(
  { bytes, context, options }: Source,
  servers: ServerLine[],
): void {
  if (!options.onWarning) return;
  const readings = new Map<number, Reading>();
  for (const reading of readAsLibketama(bytes)) {
    // It refuses this file with an error, so nobody is misled.
    if (!reading.weight) return;
    readings.set(reading.line, reading);
  }
  const meanings = byLine(servers);
  for (const line of new Set([...meanings.keys(), ...readings.keys()])) {
    const meant = meanings.get(line) ?? [];
    const reading = readings.get(line);
    if (readsAsMeant(meant, reading)) continue;
    const ours = meant.length > 1
      ? `${meant.length} servers`
      : describeReading(meant[0]);
    const theirs = describeReading(reading);
    context.warn(line, `read as ${ours}, but libketama reads ${theirs}`);
  }
}
