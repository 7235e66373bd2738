// Cuts text into rows, which are the lines that say something, and cells.
import type { Context, Passage } from "./context.ts";
import { MAX_SERVERS } from "../base/limits.ts";

// In all of these, `\s` covers no-break spaces and the byte-order mark.

/** A line with nothing but empty cells and a comment. */
const BLANK = /^[\s,;"'“”]*(#|\/\/|$)/;
/** `ADDRESS<tab>WEIGHT` and nothing else. Its address may hold any punctuation. */
const CLEAN = /^([^\s,;"'“”]\S*)(?<![,;])\t(\d+)$/;
/** The middle of `a:1,b:1`. */
const LIST_JOINT = /:\d{1,20}["']?[,;]\S{1,300}:\d/;
/** Text between separators; but the password in a URL may hold separators. */
const CELL =
  /[a-z]{1,20}:\/\/[^\s,;:@/]{0,256}:(?:(?!:\/\/)\S){0,256}@[^\s,;"'“”]*|[^\s,;"'“”]+/gi;
/** `tcp //cache:11211`, whose server would pass for a comment. */
const BROKEN_URL = /^\s*[a-z]{1,20}:?[\s,;]\/\/\S{1,300}:\d/;
/** Enough for a pool past its limit, with a weight and a unit for each server. */
const MOST_CELLS = 3 * (MAX_SERVERS + 1);
/** No host name or path is near this, and it bounds the work on one cell. */
export const LONGEST_CELL = 4096;
export const CELL_RULE = "a cell has at most 4,096 characters";

const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

/** Where the line that holds `at` ends. */
export function endOfLine(text: string, at: number): number {
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === LINE_FEED || code === CARRIAGE_RETURN) break;
  }
  return at;
}

/** How many lines end in this part of a text. CRLF counts once. */
export function countLineEnds(
  text: string,
  start: number,
  end: number,
): number {
  let count = 0;
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at);
    const isLoneReturn = code === CARRIAGE_RETURN &&
      text.charCodeAt(at + 1) !== LINE_FEED;
    if (code === LINE_FEED || isLoneReturn) count++;
  }
  return count;
}

export interface Row extends Passage {
  /** Where it starts in the text that it was cut from. */
  readonly start: number;
}

export function* rowsOf({ text, line }: Passage): Generator<Row> {
  // Splitting would take most of a second on millions of blank lines.
  for (let start = 0; start < text.length; line++) {
    const end = endOfLine(text, start);
    if (end > start && text[start] !== "#") {
      const row = text.slice(start, end);
      if (!BLANK.test(row)) yield { text: row, line, start };
    }
    start = end + (text.startsWith("\r\n", end) ? 2 : 1);
  }
}

/** The passage from its first row on. */
export function skipComments(passage: Passage): Passage {
  const [first] = rowsOf(passage);
  return first
    ? { text: passage.text.slice(first.start), line: first.line }
    : { text: "", line: passage.line };
}

/** The address and the weight of a row in the clean form. */
export function cleanCells({ text }: Passage): string[] | undefined {
  const cells = CLEAN.exec(text)?.slice(1);
  return cells && !LIST_JOINT.test(cells[0]) ? cells : undefined;
}

/** Where a `#` in a cell starts a comment, or -1. */
function commentStart(cell: string, isFirst: boolean): number {
  const hostStart = cell.includes(":") ? cell.lastIndexOf("@") + 1 : 0;
  const mark = cell.indexOf("#", cell[0] === "#" ? 0 : hostStart);
  // As in libketama, `rack#4` is an address. After a port, none goes on.
  const isInAddress = isFirst && !/:\d+$/.test(cell.slice(0, mark));
  return isInAddress ? -1 : mark;
}

/** The cells of a row that are not empty, up to its comment. */
export function cellsOf(row: Passage, context: Context): string[] {
  if (BROKEN_URL.test(row.text)) {
    context.refuseRow(row, "a URL has no space in it");
  }
  const cells: string[] = [];
  for (const [cell] of row.text.matchAll(CELL)) {
    if (cell.startsWith("//") || cells.length === MOST_CELLS) break;
    const comment = commentStart(cell, cells.length === 0);
    const text = comment < 0 ? cell : cell.slice(0, comment);
    if (text.length > LONGEST_CELL) {
      context.refuseRow(row, CELL_RULE);
    }
    if (text) cells.push(text);
    if (comment >= 0) break;
  }
  return cells;
}
