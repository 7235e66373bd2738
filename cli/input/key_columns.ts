// Tells from the first lines of a file of keys whether it has columns, and which.
import type { Context } from "../../src/syntax/context.ts";
import { splitRow, trimBlanks } from "../../src/syntax/csv.ts";
import {
  DELIMITERS,
  findColumns,
  readHeader,
} from "../../src/syntax/header.ts";
import { decodeLatin1Bytes as decode } from "./key_encoding.ts";
import { KEY_TITLES, OPENS_JSON, refuseTwoColumns } from "./key_titles.ts";

export interface KeyLayout {
  /** A line's cells. Without it, the whole line is the key. */
  split?: (line: string) => string[];
  delimiter?: string;
  /** The positions of the key and the count among the cells, from 0. */
  key: number;
  count?: number;
  /** Whether a row is a key and a number, which is then its count. */
  isPair?: boolean;
  /** No key comes before its line. */
  header?: { titles: string[]; line: number };
  /** How the file was read, where the user may have meant something else. */
  warning?: string;
}

export interface Choices {
  context: Context;
  /** A title in the header, or a position from 1. */
  keyColumn?: string;
  countColumn?: string;
  /** Whether the command uses counts. */
  wantsCounts: boolean;
}

const MAX_HEADER_LINE = 10;
/** `count`, `Hits` and `request_count`. */
const COUNT_TITLE =
  /^([a-z]+[ _-])?(counts?|hits|requests|gets|reads|freq(uency)?|load|weight|total|n)$/i;
const TITLES = { key: KEY_TITLES, count: [COUNT_TITLE] };
const POSITION = /^[1-9]\d*$/;
/** `user:1` or `/logo.png`, and no usual title. */
const LIKE_A_KEY = /^\/|\w:\w/;
/** `12`, `0.5` and `1.2E+06`. */
const PLAIN_NUMBER = /^\+?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
/** `1,234,567`, `1 234` and `1'234.5`. */
const GROUPED_NUMBER = /^\d{1,3}([, _']\d{3})+(\.\d+)?$/;
/** `1.200`, which is more than a thousand in much of Europe. */
const LIKE_THOUSANDS = /^[1-9]\d{0,2}\.\d{3}$/;
/** The bytes of U+00A0 and U+202F, which spreadsheets put between thousands. */
const NO_BREAK_SPACE = /\xc2?\xa0|\xe2\x80\xaf/g;
/** `     12 user:1`, as `uniq -c` prints it. */
const COUNT_THEN_KEY = /^ *(\d+) (.*)$/s;
/** `user:1   12`. */
const KEY_THEN_COUNT = /^ *([^ ]+) +(\d[\d.]*) *$/;
/** A comment, a blank line, a Markdown fence, or an empty row such as `,,`. */
export const NO_KEY = /^(#( |$)|```\w*$|[\t ,;|]*$)/;

/** NaN for what is no count. */
export function readCount(cell = ""): number {
  const text = trimBlanks(cell).replace(NO_BREAK_SPACE, " ");
  if (PLAIN_NUMBER.test(text)) return Number(text);
  return GROUPED_NUMBER.test(text) ? Number(text.replace(/[, _']/g, "")) : NaN;
}

function isCount(cell?: string): boolean {
  return !Number.isNaN(readCount(cell));
}

function hasKey(line: string): boolean {
  return !NO_KEY.test(line);
}

function asTitle(cell: string): string {
  return cell.replace(/^#/, "").trim();
}

function rowsOf(
  delimiter: string,
): Required<Pick<KeyLayout, "split" | "delimiter">> {
  return { delimiter, split: (line) => splitRow(line, delimiter) };
}

/** The position that `--key-column` or `--count-column` gives, or -1. */
function positionOf(column: string, titles: string[] = []): number {
  if (POSITION.test(column)) return Number(column) - 1;
  return titles.findIndex((it) => it.toLowerCase() === column.toLowerCase());
}

/** Rows under a header that has a title for the key. */
function fromHeader(lines: string[], choices: Choices): KeyLayout | undefined {
  const { keyColumn, context } = choices;
  const named = POSITION.test(keyColumn ?? "") ? undefined : keyColumn;
  for (let line = 1; line <= Math.min(lines.length, MAX_HEADER_LINE); line++) {
    const text = decode(lines[line - 1]).replace(/^# /, "");
    const [next = text, second = ""] = lines.slice(line).filter(hasKey);
    const found = readHeader(text, (cells, delimiter) => {
      const columns = findColumns(cells.map(asTitle), TITLES);
      if (named) columns.key = positionOf(named, cells.map(asTitle));
      const isHeader = (columns.key ?? -1) >= 0 &&
        (next + second).includes(delimiter) &&
        // With spaces, "my hot keys" is more likely a key or a title.
        (delimiter !== " " || "count" in columns);
      return isHeader ? columns : undefined;
    });
    if (!found) continue;
    const rows = rowsOf(found.delimiter);
    const titles = found.titles.map(asTitle);
    const place = { context, line, remedy: "choose with --key-column" };
    if (!keyColumn) refuseTwoColumns(titles, TITLES.key, place);
    const key = keyColumn ? positionOf(keyColumn, titles) : found.columns.key!;
    const isPair = titles.length === 2 && isCount(rows.split(next)[1 - key]);
    return { ...rows, ...found.columns, key, isPair, header: { titles, line } };
  }
  return undefined;
}

/** Rows with no title for the key. A word above a column of numbers is a title. */
function fromDelimiter(
  lines: string[],
  delimiter: string,
  choices: Choices,
): KeyLayout | undefined {
  const { keyColumn, countColumn, wantsCounts, context } = choices;
  const { split } = rowsOf(delimiter);
  const isTabbed = delimiter === "\t";
  const isRow = (line: string) => hasKey(line) && split(line).length > 1;
  const rows = lines.filter(isRow).map(split);
  // Keys often hold a comma, and hardly ever a tab.
  const isTable = isTabbed || 2 * rows.length >= lines.filter(hasKey).length;
  if (rows.length === 0 || !isTable) return undefined;

  const body = rows.length > 1 ? rows.slice(1) : rows;
  const isNumeric = (at: number) => body.every((cells) => isCount(cells[at]));
  const isPair = (isNumeric(0) || isNumeric(1)) &&
    body.every((cells) => cells.slice(2).join("") === "");
  if (!(isPair || isTabbed || isCsv(context) || keyColumn || countColumn)) {
    const warning =
      `its lines hold "${delimiter}", and each is taken whole as a key; if they are rows, give --key-column 1 or another position`;
    return { key: 0, warning };
  }
  const key = isPair && !isNumeric(1) ? 1 : 0;
  const layout = { split, delimiter, key, isPair };
  const warning =
    `its lines are read as rows, with the key in column ${key + 1}` +
    "; --key-column chooses another, and --whole-lines takes each line whole";
  const word = rows[0].find((cell, at) => isNumeric(at) && !isCount(cell));
  const hasLikelyKey = LIKE_A_KEY.test(rows[0][key].trim());
  if (word === undefined || (hasLikelyKey && !word.trim())) {
    const isUsualForm = isTabbed && wantsCounts && isPair && key === 0;
    return isUsualForm ? layout : { ...layout, warning };
  }
  const titles = rows[0].map((cell) => asTitle(decode(cell)));
  const header = { titles, line: lines.findIndex(isRow) + 1 };
  if (hasLikelyKey && !COUNT_TITLE.test(word)) {
    context.refuse(header.line, {
      rule: "it may be a header, or a key whose count is no number",
      found: decode(word),
      remedy: 'correct the count, or call the columns "key" and "count"',
    });
  }
  return { ...layout, header, warning: `after the header, ${warning}` };
}

/** A key and its count with spaces between, in either order. */
function fromSpaces(lines: string[], choices: Choices): KeyLayout | undefined {
  const rows = lines.filter(hasKey);
  const patterns = [KEY_THEN_COUNT, COUNT_THEN_KEY];
  // `uniq -c` pads its counts, which settles a line of two numbers.
  if (rows.some((row) => row.startsWith(" "))) patterns.reverse();
  const pattern = patterns.find((each) => rows.every((row) => each.test(row)));
  if (!pattern || rows.length === 0) return undefined;
  const key = pattern === COUNT_THEN_KEY ? 1 : 0;
  if (!choices.wantsCounts && !choices.keyColumn) {
    const warning = "each line is taken whole as a key, with its space and " +
      `its number; if that is a count, give --key-column ${key + 1}`;
    return { key: 0, warning };
  }
  const warning =
    "the number on each line is read as the key's count; --whole-lines takes it as part of the key";
  const split = (line: string) => pattern.exec(line)?.slice(1) ?? [line];
  return { split, key, isPair: true, warning };
}

function isCsv({ fileName }: Context): boolean {
  return /\.csv$/i.test(fileName);
}

/** One column, which may have a title, and quotes if it is from a spreadsheet. */
function fromOneColumn(lines: string[], choices: Choices): KeyLayout {
  const { keyColumn = "", countColumn = "", context } = choices;
  if (POSITION.test(keyColumn) || POSITION.test(countColumn)) {
    // The positions are then those of words, as in awk.
    return { split: (line) => trimBlanks(line).split(/ +/), key: 0 };
  }
  const { split } = rowsOf(isCsv(context) ? "," : "\t");
  const line = lines.findIndex(hasKey) + 1;
  const titles = split(decode(lines[line - 1] ?? "")).map(asTitle);
  if (!keyColumn && findColumns(titles, TITLES).key !== 0) {
    return isCsv(context) ? { split, key: 0 } : { key: 0 };
  }
  const warning =
    `line ${line} is read as a header; --whole-lines takes it as a key`;
  return { split, key: 0, header: { titles, line }, warning };
}

function doubtAboutCounts(
  lines: string[],
  layout: KeyLayout,
  chosen?: string,
): string | undefined {
  const { split, header, count = -1 } = layout;
  const [used, other] = header?.titles.filter((it) => COUNT_TITLE.test(it)) ??
    [];
  if (other && !chosen) {
    return `the counts are "${used}", not "${other}"; --count-column chooses`;
  }
  const cell = lines.map((line) => split?.(line)[count] ?? "").find((it) =>
    LIKE_THOUSANDS.test(it)
  );
  if (!cell || layout.delimiter === ";") return undefined;
  return `the count ${cell} is read as ${readCount(cell)}, not ${
    cell.replace(".", "")
  }`;
}

function fromRows(lines: string[], choices: Choices): KeyLayout {
  const tables = DELIMITERS.filter((delimiter) => delimiter !== " ")
    .flatMap((delimiter) => fromDelimiter(lines, delimiter, choices) ?? []);
  return tables.find(({ split }) => split) ?? fromSpaces(lines, choices) ??
    tables[0] ?? fromOneColumn(lines, choices);
}

/** @param lines The start of the file, as bytes read as Latin-1. */
export function findKeyLayout(lines: string[], choices: Choices): KeyLayout {
  const { context, wantsCounts, keyColumn, countColumn } = choices;
  if (OPENS_JSON.test(lines[0] ?? "")) {
    // diff prints the keys that it took, so there a misreading shows.
    const warning = "it looks like JSON, but each line is taken whole as a key";
    if (!wantsCounts) return { key: 0, warning };
    context.refuse(0, {
      rule: "it must have keys or rows, one on each line, and this is JSON",
      remedy:
        "take the keys out of it, as with jq -r '.[].key', or give --whole-lines if each line is a key",
    });
  }
  const layout = fromHeader(lines, choices) ?? fromRows(lines, choices);
  const choose = (found: string): number => {
    const position = positionOf(found, layout.header?.titles);
    if (position >= 0) return position;
    const rule = "a column must be a title in the header or a position from 1";
    return context.refuse(0, { rule, found }, "invalid-option");
  };
  if (keyColumn) {
    layout.key = choose(keyColumn);
    delete layout.warning;
  }
  if (countColumn) layout.count = choose(countColumn);
  if (layout.isPair && layout.key < 2) layout.count ??= 1 - layout.key;
  if (!wantsCounts) return { ...layout, count: undefined };
  const doubt = doubtAboutCounts(lines, layout, countColumn);
  if (doubt) {
    layout.warning = [layout.warning, doubt].filter(Boolean).join("; ");
  }
  return layout;
}
