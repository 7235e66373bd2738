// Cuts text into rows, which are the lines that say something, and cells.
import { MAX_SERVERS } from "../base/limits.ts";
import { hidePasswords } from "../base/printable.ts";
import type { Context } from "../syntax/context.ts";
import { skipJsonSpace } from "../syntax/json.ts";
import {
  endOfLine,
  type Line,
  linesOf,
  type TextSpan,
} from "../syntax/lines.ts";
import { mentionsServer } from "./address_shapes.ts";
import { once } from "./format.ts";

// In all of these, `\s` covers no-break spaces and the byte-order mark.

/** What a spreadsheet writes for a formula that failed. It is no comment. */
const FORMULA_ERROR =
  "#(?:N/A|NV|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|ERROR|WERT|BEZUG)!|NAME\\?)(?!\\w)";
const FAILED_CELL = /* @__PURE__ */ RegExp(
  `(?:^|[\\t,;|])[ "]{0,64}(${FORMULA_ERROR}|Err:5\\d\\d)`,
);
/** A line with nothing but empty cells and a comment. */
export const BLANK = /* @__PURE__ */ RegExp(
  `^[\\s,;"'“”]*(?!${FORMULA_ERROR})(#|//|$)`,
);
/** `ADDRESS<tab>WEIGHT` and nothing else. Its address may hold any punctuation. */
const CLEAN = /^([^\s,;"'“”]\S*)(?<![,;])\t(\d+)$/;
/** The middle of `a:1,b:1`. */
const LIST_JOINT = /:\d{1,20}["']?[,;]\S{1,300}:\d/;
/** Text between separators; but the password in a URL may hold separators. */
const CELL =
  /[a-z]{1,20}:\/\/[^\s,;:@/]{0,256}:(?:(?!:\/\/)\S){0,256}@[^\s,;"'“”]*|[^\s,;"'“”]+/gi;
/** `tcp //cache:11211`, whose server would pass for a comment. */
const BROKEN_URL = /^\s*[a-z]{1,20}:?[\s,;"']\/\/\S{1,300}:\d/;
/** Enough for a pool past its limit, with a weight and a unit for each server. */
const MAX_CELLS = 3 * (MAX_SERVERS + 1);
/** No host name or path is near this, and it bounds the work on one cell. */
export const MAX_CELL_LENGTH = 4096;
export const CELL_RULE = "a cell must have at most 4,096 characters";

/** How JSON starts, less its spaces; not `{{a`, `{a:`, `[[section` or `[::1`. */
const JSON_START = /^(\[?\{(["“}]|$)|\[(["'“\]]|\[(?![a-z])|$))/i;
// deno-lint-ignore no-control-regex
export const BINARY = /[\0-\x08]/;

export function rowsOf(span: TextSpan): Generator<Line> {
  return linesOf(span, BLANK);
}

/** The span from its first row on. */
export const skipComments = /* @__PURE__ */ once((span: TextSpan): TextSpan => {
  const [first] = rowsOf(span);
  return first
    ? { text: span.text.slice(first.start), line: first.line }
    : { text: "", line: span.line };
});

/** The address and the weight of a row in the clean form. */
export function cleanCells({ text }: TextSpan): string[] | undefined {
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
export function cellsOf(row: TextSpan): string[] {
  const cells: string[] = [];
  for (const [cell] of row.text.matchAll(CELL)) {
    if (cell.startsWith("//") || cells.length === MAX_CELLS) break;
    const comment = commentStart(cell, cells.length === 0);
    const text = comment < 0 ? cell : cell.slice(0, comment);
    if (text) cells.push(text);
    if (comment >= 0) break;
  }
  return cells;
}

export function checkIsText({ text, line }: TextSpan, context: Context): void {
  if (!BINARY.test(text)) return;
  context.refuse(line, {
    rule: "it is binary",
    remedy: "save it as plain text",
  });
}

/** Refuses a row in which a server would pass for a comment, or that is no text. */
export function checkRow(row: TextSpan, context: Context): void {
  const { line, text } = row;
  const [, error] = FAILED_CELL.exec(text) ?? [];
  if (error) {
    const rule = "a cell must not be a spreadsheet's error";
    context.refuse(line, { rule, found: error, remedy: "mend its formula" });
  }
  checkIsText(row, context);
  if (BROKEN_URL.test(text)) {
    context.refuseRow(row, "a URL must have no space in it");
  }
}

export function opensAsJson({ text, line }: TextSpan): boolean {
  let start = "";
  for (let at = 0; start.length < 3 && at < text.length; at++) {
    at = skipJsonSpace(text, at);
    start += text[at] ?? "";
  }
  const isOpenList = /^\s*\[[ \t]*[\r\n]/.test(text) &&
    (text.includes('"') || !mentionsServer(text));
  if (!JSON_START.test(start) && !isOpenList) return false;
  // In the clean form an address may start with a bracket.
  const firstRow = { text: text.slice(0, endOfLine(text, 0)), line };
  return firstRow.text.includes('":\t') || !cleanCells(firstRow);
}

/**
 * What a message may quote for a part of a line. A part could be a piece of a
 * password, which can be recognised only in the whole line.
 */
export function quotable(part: string, { text }: TextSpan): string {
  if (hidePasswords(text) !== text) return text;
  // In `token,abc` the secret's name is a cell of its own.
  const spaced = text.replace(/[,;]/g, " ");
  return hidePasswords(spaced) === spaced ? part : spaced;
}
