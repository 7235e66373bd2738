// Tells from the first lines of a file of keys whether it has columns, and which.
// Lines are bytes read as Latin-1, so that a key which is not UTF-8 survives.
import { splitRow, trimBlanks } from "../../src/base/csv_row.ts";
import { refuse } from "../../src/base/error.ts";

export interface Columns {
  /** A line's fields. Without it, the whole line is the key. */
  split?: (line: string) => string[];
  /** What is between the fields, if it is one character. */
  separator?: string;
  /** The position of the key among the fields, from 0. */
  key: number;
  /** The position of the count, if there is one. */
  count?: number;
  /** How many fields the header has, if there is one. */
  width?: number;
  /** How many lines come before the first key. */
  skipped: number;
  /** What the user should hear, where this is a guess. */
  guess?: string;
}

export interface ColumnChoices {
  /** A title in the header, or a position from 1. */
  keyColumn?: string;
  countColumn?: string;
  /** Whether the command uses counts. */
  wantsCounts: boolean;
  /** What to call the file in a message. */
  name: string;
}

/** The first line of a JSON list or object, and not a key such as `{a}b` or `[1]`. */
export const OPENS_JSON =
  /^\s*([[{]\s*$|\[\s*(\[\s*)?"[^"]*"\s*,|(\[\s*)?\{\s*"[^"]*"\s*:)/;

export const WHOLE_LINES: Columns = { key: 0, skipped: 0 };

const SEPARATORS = ["\t", ",", ";", "|"];
/** `key`, `Cache Key` and `key_name`, but not `key:1` or `monkey`. */
const KEY_TITLE = /^(([a-z]+[ _-]|cache)?keys?([ _-]?name)?|url|uri|path)$/i;
/** `count`, `Hits` and `request_count`. */
const COUNT_TITLE =
  /^([a-z]+[ _-])?(counts?|hits|requests|gets|reads|freq(uency)?|load|weight|total|n)$/i;
/** `12`, `0.5` and `1.2E+06`. */
const PLAIN_NUMBER = /^\+?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
/** `1,234,567`, `1 234` and `1'234.5`. */
const GROUPED_NUMBER = /^\d{1,3}([, _']\d{3})+(\.\d+)?$/;
/** The bytes of U+00A0 and U+202F, which spreadsheets put between thousands. */
const NO_BREAK_SPACE = /\xc2?\xa0|\xe2\x80\xaf/g;
/** `     12 user:1`, as `uniq -c` prints it. */
const COUNT_THEN_KEY = /^ *(\d+) (.*)$/s;
/** `user:1   12`. */
const KEY_THEN_COUNT = /^ *([^ ]+) +(\d[\d.]*) *$/;

/** NaN for what is no count. */
export function readCount(field: string): number {
  const text = trimBlanks(field).replace(NO_BREAK_SPACE, " ");
  if (PLAIN_NUMBER.test(text)) return Number(text);
  return GROUPED_NUMBER.test(text) ? Number(text.replace(/[, _']/g, "")) : NaN;
}

/** A comment, a blank line, a Markdown fence, or an empty row such as `,,`. */
export function holdsNoKey(line: string): boolean {
  return /^(#( |$)|```\w*$|[\t ,;|]*$)/.test(line);
}

function isCount(field: string | undefined): boolean {
  return field !== undefined && !Number.isNaN(readCount(field));
}

function splitter(separator: string): (line: string) => string[] {
  if (separator === " ") return (line) => trimBlanks(line).split(/ +/);
  return (line) => splitRow(line, separator);
}

function positionOf(titles: string[], pattern: RegExp): number | undefined {
  const position = titles.findIndex((title) => pattern.test(title));
  return position < 0 ? undefined : position;
}

/** The column that `--key-column` or `--count-column` names. */
function chosenPosition(
  chosen: string | undefined,
  titles: string[],
): number | undefined {
  if (chosen === undefined) return undefined;
  if (/^[1-9]\d*$/.test(chosen)) return Number(chosen) - 1;
  const wanted = chosen.toLowerCase();
  const position = titles.findIndex((title) => title.toLowerCase() === wanted);
  return position < 0 ? undefined : position;
}

function titlesOf(fields: string[]): string[] {
  return fields.map((field) => {
    const bytes = Uint8Array.from(field, (byte) => byte.charCodeAt(0));
    return new TextDecoder().decode(bytes).replace(/^#/, "").trim();
  });
}

/** A header is a line with a title for the key, after a few lines at most. */
function fromHeader(
  lines: string[],
  { keyColumn, countColumn }: ColumnChoices,
): Columns | undefined {
  const isTitled = keyColumn !== undefined && !/^\d+$/.test(keyColumn);
  for (const [at, line] of lines.slice(0, 10).entries()) {
    const nextRow = lines.slice(at + 1).find((each) => !holdsNoKey(each)) ??
      line;
    for (const separator of [...SEPARATORS, " "]) {
      const split = splitter(separator);
      const titles = titlesOf(split(line.replace(/^# /, "")));
      const titled = isTitled
        ? chosenPosition(keyColumn, titles)
        : positionOf(titles, KEY_TITLE);
      if (titled === undefined || titles.length < 2) continue;
      if (titles.some(isCount) || !nextRow.includes(separator)) continue;
      // With spaces, "my hot keys" is more likely a key or a title than a header.
      const titledCount = positionOf(titles, COUNT_TITLE);
      if (separator === " " && titledCount === undefined) continue;
      const key = chosenPosition(keyColumn, titles) ?? titled;
      const isPair = titles.length === 2 && isCount(split(nextRow)[1 - key]);
      const count = countColumn !== undefined
        ? chosenPosition(countColumn, titles)
        : titledCount ?? (isPair ? 1 - key : undefined);
      const width = titles.length;
      return { split, separator, key, count, width, skipped: at + 1 };
    }
  }
  return undefined;
}

/** Rows with no title for the key. The first may still be a header. */
function fromSeparator(
  lines: string[],
  separator: string,
  { keyColumn, countColumn, wantsCounts, name }: ColumnChoices,
): Columns | undefined {
  const split = splitter(separator);
  const rows = lines.filter((line) => !holdsNoKey(line)).map(split);
  const wide = rows.filter((fields) => fields.length > 1);
  // Keys often hold a comma, and hardly ever a tab.
  const isTable = separator === "\t" || 2 * wide.length >= rows.length;
  if (wide.length === 0 || !isTable) return undefined;

  const body = wide.length > 1 ? wide.slice(1) : wide;
  const isNumeric = (position: number): boolean =>
    body.every((fields) => isCount(fields[position]));
  const hasPairs = body.every((fields) => fields.length === 2);
  const isCountFirst = hasPairs && isNumeric(0) && !isNumeric(1);
  const hasCounts = isCountFirst || (hasPairs && isNumeric(1));
  const isChosen = keyColumn !== undefined || countColumn !== undefined;
  if (!hasCounts && !isChosen && separator !== "\t" && !/\.csv$/i.test(name)) {
    return {
      ...WHOLE_LINES,
      guess: `its lines hold "${separator}", and each is taken whole as a ` +
        "key; if they are rows, give --key-column 1 or another position",
    };
  }
  const titles = titlesOf(wide[0]);
  const key = chosenPosition(keyColumn, []) ?? (isCountFirst ? 1 : 0);
  const count = chosenPosition(countColumn, titles) ??
    (hasCounts && key < 2 ? 1 - key : undefined);
  const hasHeader = wide[0].some((field, position) =>
    isNumeric(position) && !isCount(field)
  );
  const firstWide = lines.findIndex((line) =>
    !holdsNoKey(line) && split(line).length > 1
  );
  const isUsualForm = separator === "\t" && wantsCounts && count === 1;
  return {
    split,
    separator,
    key,
    count,
    skipped: hasHeader ? firstWide + 1 : 0,
    guess: keyColumn !== undefined || isUsualForm
      ? undefined
      : `its lines are read as rows, with the key in column ${key + 1}; ` +
        "--key-column chooses another, and --whole-lines takes each line whole",
  };
}

/** A key and its count with spaces between, in either order. */
function fromSpaces(
  lines: string[],
  { wantsCounts, keyColumn }: ColumnChoices,
): Columns | undefined {
  const rows = lines.filter((line) => !holdsNoKey(line));
  if (rows.length === 0) return undefined;
  const isPadded = rows.some((row) => row.startsWith(" "));
  const patterns = isPadded
    ? [COUNT_THEN_KEY, KEY_THEN_COUNT]
    : [KEY_THEN_COUNT, COUNT_THEN_KEY];
  const pattern = patterns.find((each) => rows.every((row) => each.test(row)));
  if (!pattern) return undefined;
  const key = chosenPosition(keyColumn, []) ??
    (pattern === COUNT_THEN_KEY ? 1 : 0);
  if (!wantsCounts && keyColumn === undefined) {
    return {
      ...WHOLE_LINES,
      guess: "each line is taken whole as a key, with its space and its " +
        `number; if that is a count, give --key-column ${key + 1}`,
    };
  }
  return {
    split: (line) => pattern.exec(line)?.slice(1) ?? [line],
    key,
    count: 1 - key,
    skipped: 0,
    guess: keyColumn !== undefined
      ? undefined
      : "the number on each line is read as the key's count; --whole-lines " +
        "takes it as part of the key",
  };
}

/** One column, which may have a title, and quotes if it is from a spreadsheet. */
function fromOneColumn(
  lines: string[],
  { keyColumn, name }: ColumnChoices,
): Columns {
  const split = splitter(/\.csv$/i.test(name) ? "," : "\t");
  const first = lines.findIndex((line) => !holdsNoKey(line));
  const titles = titlesOf(split(lines[first] ?? ""));
  const isNamed = titles[0].toLowerCase() === keyColumn?.toLowerCase();
  if (isNamed) return { split, key: 0, skipped: first + 1 };
  if (KEY_TITLE.test(titles[0])) {
    const guess = `line ${first + 1} is read as a header; --whole-lines ` +
      "takes it as a key";
    return { split, key: 0, skipped: first + 1, guess };
  }
  return /\.csv$/i.test(name) ? { ...WHOLE_LINES, split } : WHOLE_LINES;
}

function fromRows(lines: string[], choices: ColumnChoices): Columns {
  const tables = SEPARATORS
    .map((separator) => fromSeparator(lines, separator, choices))
    .filter((columns) => columns !== undefined);
  const table = tables.find(({ split }) => split) ??
    fromSpaces(lines, choices) ?? tables[0];
  if (table) return table;
  const key = chosenPosition(choices.keyColumn, []);
  const count = chosenPosition(choices.countColumn, []);
  return key === undefined && count === undefined
    ? fromOneColumn(lines, choices)
    : { split: splitter(" "), key: key ?? 0, count, skipped: 0 };
}

export function findColumns(lines: string[], choices: ColumnChoices): Columns {
  if (OPENS_JSON.test(lines[0] ?? "")) {
    // diff prints the keys that it took, so there a misreading shows.
    if (!choices.wantsCounts) {
      const guess = "it looks like JSON, but each line is taken whole as a key";
      return { ...WHOLE_LINES, guess };
    }
    refuse("invalid-file", {
      action: `read ${choices.name}`,
      rule: "it has a key on each line, or rows with a key, and this is JSON",
      remedy:
        "take the keys out of it, as with jq -r '.[].key', or give --whole-lines if each line is a key",
    });
  }
  const columns = fromHeader(lines, choices) ?? fromRows(lines, choices);
  const header = lines[columns.skipped - 1] ?? "";
  const titles = titlesOf(columns.split?.(header.replace(/^# /, "")) ?? []);
  for (const chosen of [choices.keyColumn, choices.countColumn]) {
    if (chosen === undefined) continue;
    if (chosenPosition(chosen, titles) !== undefined) continue;
    refuse("invalid-option", {
      action: `read ${choices.name}`,
      rule: "a column is a title in the header or a position from 1",
      found: chosen,
    });
  }
  return choices.wantsCounts ? columns : { ...columns, count: undefined };
}
