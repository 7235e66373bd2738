// The file that `--keys` names: a key a line, or rows with a key and a count.
import type { Command } from "commander";
import { Buffer } from "node:buffer";
import type { Key } from "../../src/hash/key.ts";
import { Context } from "../../src/syntax/context.ts";
import { trimBlanks } from "../../src/syntax/csv.ts";
import { badUsage } from "../command.ts";
import { printWarning } from "../output/output.ts";
import {
  findKeyLayout,
  type KeyLayout,
  NO_KEY,
  readCount,
} from "./key_columns.ts";
import { decodeLatin1Bytes as decode } from "./key_encoding.ts";
import { inputName, readLatin1Lines } from "./key_lines.ts";
import { UNCLOSED_QUOTE } from "./key_titles.ts";

export interface KeyTableFlags {
  keys?: string;
  keyColumn?: string;
  countColumn?: string;
  wholeLines?: boolean;
}

/** The columns are told from this much of the start of a file. */
const HEAD = { lines: 100, bytes: 2 ** 20 };

/** `1.200` and `1,200`. */
const THOUSANDS_OR_DECIMALS = /^[1-9]\d{0,2}[.,]\d{3}$/;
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

/** The lines in batches, of which the first is long enough to tell the columns. */
async function* readBatches(path: string): AsyncGenerator<string[]> {
  let head: string[] | undefined = [];
  for await (const lines of readLatin1Lines(path)) {
    if (!head) yield lines;
    else head = head.concat(lines);
    if (
      head && (head.length >= HEAD.lines || head.join("").length >= HEAD.bytes)
    ) {
      yield head;
      head = undefined;
    }
  }
  if (head) yield head;
}

/** ASCII is its own UTF-8, and a string costs far less to make than a buffer. */
function asKey(latin1: string): Key {
  return /[\x80-\xff]/.test(latin1) ? Buffer.from(latin1, "latin1") : latin1;
}

/** The rule that a row breaks, if it breaks one. */
function brokenRule(
  cells: string[],
  { key, header }: KeyLayout,
): string | undefined {
  if (key >= cells.length) {
    return `a row must have its key in column ${key + 1}`;
  }
  if (!header) return undefined;
  const width = header.titles.length;
  if (cells.slice(width).some((cell) => trimBlanks(cell) !== "")) {
    return `a row must have the ${width} columns of the header`;
  }
  if (UNCLOSED_QUOTE.test(cells[key])) return "a key must end on its own line";
  return trimBlanks(cells[key]) === "" ? "a key must not be empty" : undefined;
}

function readRow(
  text: string,
  layout: KeyLayout,
  { context, line }: { context: Context; line: number },
): [key: string, count: number] {
  if (!layout.split) return [text, 1];
  const cells = layout.split(text);
  const rule = brokenRule(cells, layout);
  if (rule) {
    const remedy =
      "give each key one row, with quotes if it holds the delimiter";
    context.refuseRow({ line, text: decode(text) }, rule, remedy);
  }
  const found = layout.count === undefined
    ? ""
    : trimBlanks(cells[layout.count] ?? "");
  // Semicolons come from places where 1.200 is more than a thousand.
  if (layout.delimiter === ";" && THOUSANDS_OR_DECIMALS.test(found)) {
    const rule = `the count ${found} may be ${
      found.replace(/[.,]/, "")
    } or a fraction`;
    context.refuse(line, { rule, remedy: "write nothing between thousands" });
  }
  const count = found === "" ? 1 : readCount(found);
  if (Number.isFinite(count)) return [trimBlanks(cells[layout.key]), count];
  return context.refuse(line, {
    rule: "a count must be a number from 0, such as 1200 or 0.5",
    found: decode(found),
    remedy: "--whole-lines takes each line whole as a key",
  });
}

/**
 * Streams the keys of a file; one with no count counts 1. Where the file has no
 * columns, blank lines and comments are keys too, unless the command `wantsCounts`.
 */
export async function* readKeyTable(
  path: string,
  flags: KeyTableFlags & { wantsCounts: boolean },
): AsyncGenerator<{ keys: Key[]; counts?: number[] }> {
  const context = new Context(inputName(path));
  let layout: KeyLayout | undefined = flags.wholeLines ? { key: 0 } : undefined;
  let line = 0;
  let total = 0;
  for await (const lines of readBatches(path)) {
    if (!layout) {
      layout = findKeyLayout(lines.slice(0, HEAD.lines), { ...flags, context });
      if (layout.warning) {
        printWarning(`${context.fileName}: ${layout.warning}`);
      }
    }
    if (flags.wholeLines || !(layout.split || flags.wantsCounts)) {
      yield { keys: lines.map(asKey) };
      continue;
    }
    const keys: Key[] = [];
    const counts: number[] = [];
    for (const text of lines) {
      if (++line <= (layout.header?.line ?? 0) || NO_KEY.test(text)) continue;
      const [key, count] = readRow(text, layout, { context, line });
      if (count === total && TOTAL_TITLE.test(key)) {
        printWarning(`${context.fileName}, line ${line}: the total is skipped`);
        continue;
      }
      total += count;
      keys.push(asKey(key));
      counts.push(count);
    }
    yield { keys, counts };
  }
}
