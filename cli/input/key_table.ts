// The file that `--keys` names: a key a line, or rows with a key and a count.
import type { Command } from "commander";
import { Buffer } from "node:buffer";
import { trimBlanks } from "../../src/base/csv_row.ts";
import { refuse } from "../../src/base/error.ts";
import type { Key } from "../../src/hash/key.ts";
import { badUsage } from "../command.ts";
import { printWarning } from "../output/output.ts";
import {
  type Columns,
  findColumns,
  holdsNoKey,
  readCount,
  WHOLE_LINES,
} from "./key_columns.ts";
import { decodeLatin1Bytes } from "./key_encoding.ts";
import { readPackedLines } from "./key_lines.ts";

export interface KeyTableFlags {
  keys?: string;
  keyColumn?: string;
  countColumn?: string;
  wholeLines?: boolean;
}

export interface KeyBatch {
  keys: Key[];
  /** One for each key. Without them, each counts 1. */
  counts?: number[];
}

/** The columns are told from this much of the start of a file. */
const HEAD = { lines: 100, bytes: 2 ** 20 };

/** `"user:1`, the start of a field that goes on in the next line. */
const UNCLOSED_QUOTE = /^"[^"]*$/;
/** `1.200` and `1,200`. */
const THOUSANDS_OR_DECIMALS = /^ *[1-9]\d{0,2}[.,]\d{3} *$/;
const TOTAL_TITLE = /^((grand )?total|sum):?$/i;

export function withKeyColumnOptions(command: Command): Command {
  return command
    .option(
      "--key-column <column>",
      "the title or position of the key in the rows of --keys",
    )
    .option("--whole-lines", "take each line of --keys as a key, as get does");
}

export function checkKeyTableFlags(flags: KeyTableFlags): void {
  const hasColumn = (flags.keyColumn ?? flags.countColumn) !== undefined;
  if (flags.keys === undefined && (hasColumn || flags.wholeLines)) {
    badUsage("Cannot choose columns: there is no file of keys; give --keys");
  }
  if (hasColumn && flags.wholeLines) {
    badUsage("Cannot use --whole-lines with a column: give one or the other");
  }
}

/**
 * The lines as Latin-1, which has a character for every byte. The first batch
 * is long enough to tell the columns from.
 */
async function* readTexts(path: string): AsyncGenerator<string[]> {
  let head: string[] | undefined = [];
  let headBytes = 0;
  for await (const { bytes, starts, ends } of readPackedLines(path)) {
    const text = Buffer.from(bytes).toString("latin1");
    const lines: string[] = [];
    starts.forEach((start, i) => lines.push(text.slice(start, ends[i])));
    if (!head) {
      yield lines;
      continue;
    }
    head = head.concat(lines);
    headBytes += lines.reduce((sum, line) => sum + line.length, 0);
    if (head.length < HEAD.lines && headBytes < HEAD.bytes) continue;
    yield head;
    head = undefined;
  }
  if (head) yield head;
}

/** ASCII is its own UTF-8, and a string costs far less to make than a buffer. */
function asKey(latin1: string): Key {
  return /[\x80-\xff]/.test(latin1) ? Buffer.from(latin1, "latin1") : latin1;
}

/** What is wrong with a row under a header, if anything is. */
function findFlaw(
  fields: string[],
  { key, width }: Columns,
): string | undefined {
  if (width === undefined) return undefined;
  if (fields.slice(width).some((field) => trimBlanks(field) !== "")) {
    return `a row has the ${width} columns of the header`;
  }
  if (UNCLOSED_QUOTE.test(fields[key])) return "a key ends on its own line";
  return trimBlanks(fields[key]) === "" ? "a key is not empty" : undefined;
}

function readRowCount(
  written: string,
  { separator }: Columns,
  where: () => string,
): number {
  if (trimBlanks(written) === "") return 1;
  // Semicolons come from places where 1.200 is more than a thousand.
  if (separator === ";" && THOUSANDS_OR_DECIMALS.test(written)) {
    refuse("invalid-file", {
      action: where(),
      rule: "a count can be read in one way only",
      found: written,
      remedy: "save it with no separator between thousands",
    });
  }
  const count = readCount(written);
  if (Number.isFinite(count)) return count;
  refuse("invalid-file", {
    action: where(),
    rule: "a count is a number from 0, such as 1200 or 0.5",
    found: decodeLatin1Bytes(written),
    remedy: "--whole-lines takes each line whole as a key",
  });
}

function readRow(
  line: string,
  columns: Columns,
  where: () => string,
): { key: string; count: number } {
  const fields = columns.split!(line);
  const flaw = columns.key < fields.length
    ? findFlaw(fields, columns)
    : `a row has its key in column ${columns.key + 1}`;
  if (flaw) {
    refuse("invalid-file", {
      action: where(),
      rule: flaw,
      found: decodeLatin1Bytes(line),
      remedy: "give each key one row, with quotes if it holds the separator",
    });
  }
  const written = columns.count === undefined ? "" : fields[columns.count];
  return {
    key: trimBlanks(fields[columns.key]),
    count: readRowCount(written ?? "", columns, where),
  };
}

/**
 * Streams the keys of a file. Where it has no columns, blank lines and comments
 * are keys too, as in `get`, unless the command `wantsCounts`.
 */
export async function* readKeyTable(
  path: string,
  flags: KeyTableFlags & { wantsCounts: boolean },
): AsyncGenerator<KeyBatch> {
  const name = path === "-" ? "standard input" : path;
  let columns = flags.wholeLines ? WHOLE_LINES : undefined;
  let lineNumber = 0;
  let total = 0;
  const where = (): string => `read ${name}, line ${lineNumber}`;
  for await (const lines of readTexts(path)) {
    if (!columns) {
      columns = findColumns(lines.slice(0, HEAD.lines), { ...flags, name });
      if (columns.guess) printWarning(`${name}: ${columns.guess}`);
    }
    if (flags.wholeLines || !(columns.split || flags.wantsCounts)) {
      yield { keys: lines.map(asKey) };
      continue;
    }
    const keys: Key[] = [];
    const counts: number[] = [];
    for (const line of lines) {
      lineNumber++;
      if (lineNumber <= columns.skipped || holdsNoKey(line)) continue;
      const { key, count } = columns.split
        ? readRow(line, columns, where)
        : { key: line, count: 1 };
      if (count === total && TOTAL_TITLE.test(key)) {
        printWarning(`${name}, line ${lineNumber}: the total is skipped`);
        continue;
      }
      total += count;
      keys.push(asKey(key));
      counts.push(count);
    }
    yield { keys, counts };
  }
}
