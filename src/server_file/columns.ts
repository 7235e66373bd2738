// A table whose header says which column is the host, the port and the weight.
import { show } from "../base/error.ts";
import { isSecretName } from "../base/printable.ts";
import type { Context, Passage } from "./context.ts";
import type { Entry } from "./entry.ts";
import { findParts, type Part, type Parts, readFields } from "./fields.ts";

export interface Columns {
  readonly names: string[];
  readonly parts: Parts<number>;
  /** What stands between the cells. A space stands for any run of spaces. */
  readonly delimiter: string;
}

/** `Host Name` and `IP Address`, which are one column each. */
const TWO_WORD_NAME = /\b(host|server|ip) (name|address)\b/gi;

const MOST_COLUMNS = 256;
const LONGEST_ROW = 65_536;

/** Splits a row as CSV does: empty cells count, and quotes protect a delimiter. */
function splitRow(text: string, delimiter: string): string[] {
  const isSpaced = delimiter === " " || !text.includes(delimiter);
  const cells = [""];
  let isQuoted = false;
  let previous = " ";
  for (const character of isSpaced ? text.trim() : text) {
    const isSpace = /\s/.test(character);
    if (/["“”]/.test(character)) isQuoted = !isQuoted;
    else if (isQuoted) cells[cells.length - 1] += character;
    else if (character === "#" && /\s/.test(previous)) break;
    else if (isSpaced ? isSpace : character === delimiter) {
      if (!isSpaced || /\S/.test(previous)) cells.push("");
    } else cells[cells.length - 1] += character;
    previous = character;
  }
  return cells.map((cell) => cell.trim().replace(/^'(.*)'$/, "$1"));
}

/** The columns that a header names; `undefined` for any other title. */
export function readHeader({ text }: Passage): Columns | undefined {
  if (text.length > LONGEST_ROW) return undefined;
  const delimiter = [",", ";", "|", "\t"].find((each) =>
    text.trim().includes(each)
  );
  const names = splitRow(
    delimiter ? text : text.replace(TWO_WORD_NAME, "$1$2"),
    delimiter ?? " ",
  );
  const parts = findParts(names);
  const known = Object.keys(parts).length;
  // Words with single spaces between them may be a sentence.
  const isSentence = !delimiter && !/\S\s\s+\S/.test(text) &&
    known < names.length;
  // After an address alone, the next cell is its weight, whatever it is called.
  const saysMore = parts.port !== undefined || parts.weight !== undefined ||
    parts.name! < parts.address!;
  const isTable = parts.address !== undefined && saysMore && !isSentence;
  return isTable && names.length <= MOST_COLUMNS
    ? { names, parts, delimiter: delimiter ?? " " }
    : undefined;
}

/** Whether the header says only what the reader assumes without one. */
export function isUsualOrder({ names, parts }: Columns): boolean {
  return names.filter(Boolean).length === 2 &&
    parts.weight === parts.address! + 1;
}

export function warnOfUnusedColumns(
  { names, parts }: Columns,
  { line }: Passage,
  context: Context,
): void {
  const used = Object.values(parts);
  const unused = names.filter((name, i) => name && !used.includes(i));
  if (unused.length === 0) return;
  context.guess(line, `left out the columns ${unused.map(show).join(", ")}`);
}

/** Whether a row that starts with `;` only has an empty first cell. */
export function fitsColumns(row: Passage, columns: Columns): boolean {
  return columns.delimiter === ";" && columns.parts.address !== 0 &&
    row.text.split(";", MOST_COLUMNS + 1).length === columns.names.length;
}

export function readTableRow(
  { text, line }: Passage,
  { names, parts, delimiter }: Columns,
  context: Context,
): Entry {
  if (text.length > LONGEST_ROW) {
    context.refuse(line, { rule: "a row has at most 65,536 characters" });
  }
  const cells = splitRow(text, delimiter);
  // Were cells missing, a weight or a password could slip into another column.
  const needed = names.some(isSecretName)
    ? names.length
    : Math.max(...Object.values(parts)) + 1;
  const isShort = cells.length < needed;
  if (isShort || cells.slice(names.length).some(Boolean)) {
    context.refuse(line, {
      rule: `a row has the ${names.length} cells that the header names`,
      found: cells.length,
    });
  }
  const fields: Parts<string> = {};
  for (const [part, column] of Object.entries(parts)) {
    fields[part as Part] = cells[column] ?? "";
  }
  // A data frame with a gap in its ports writes the others as 6379.0.
  fields.port &&= fields.port.replace(/\.0$/, "");
  const row = { line, text: Object.values(fields).join(delimiter) };
  const lacksWeight = fields.weight === "";
  return { ...readFields(fields, row, context), lacksWeight };
}
