// Finds the key and the address in one line of a table or a log.
import { splitRow, trimBlanks } from "../../src/syntax/csv.ts";
import { DELIMITERS, type Header } from "../../src/syntax/header.ts";
import { decodeLatin1Bytes as decode } from "./key_encoding.ts";
import type { ObservedRole } from "./key_titles.ts";

export interface Row {
  key: string;
  address: string;
  /** How the key was read, where the row has more cells than two. */
  warning?: string;
  /** The two keys that it may have, where nothing favours one. */
  error?: string;
}

type IsAddress = (cell: string) => boolean;

/** `10.0.0.9`, `cache:11211` or `/run/cache.sock`, in the pool or not. */
const LIKE_AN_ADDRESS =
  /^[ \t]*([^\s,;|]+:\d{2,5}|\d+(\.\d+){3}|\/\S+\.sock)[ \t]*$/;
/** The ` ->` of `user:1 -> 10.0.0.1:11211`. */
const ARROW = / [-=]>$/;
/** The same, or the last colon of `user:1: 10.0.0.1:11211`. */
const ARROW_OR_COLON = /( [-=]>|:)$/;
/** `20`, `1,200` or `1.2E+03`, perhaps with a comment. */
const NUMBER = /^\d[\d.,e+]*( #|$)/i;
const TRAILING_COMMENT = /[ \t]#.*/s;

function cellsOf(line: string, delimiter: string): string[] {
  if (delimiter === " " && line.includes("\t")) return [line];
  // Between tabs a key is exact, quotes and all, unless the address is quoted too.
  const isExact = delimiter === "\t" && !line.includes('\t"');
  return isExact ? line.split("\t") : splitRow(line, delimiter);
}

/** Takes the cells that the header names. */
function readByHeader(
  line: string,
  { delimiter, titles, columns }: Header<ObservedRole>,
  isAddress: IsAddress,
): Row | undefined {
  const cells = cellsOf(line, delimiter);
  // A spreadsheet may end a row with empty cells.
  while (cells.length > titles.length && !cells.at(-1)!.trim()) cells.pop();
  if (cells.length !== titles.length) return undefined;
  const address = [columns.address, columns.port]
    .flatMap((at) => at === undefined ? [] : trimBlanks(cells[at])).join(":");
  const key = cells[columns.key!];
  if (!isAddress(address)) return undefined;
  return { key: delimiter === "\t" ? key : trimBlanks(key), address };
}

/** The key is all that stands before the address, or else the cell after it. */
function readAround(cells: string[], at: number, delimiter: string): Row {
  const address = cells[at];
  const parts = at === 0 ? [cells[1]] : cells.slice(0, at);
  let key = parts.join(delimiter);
  if (delimiter !== "\t") {
    key = trimBlanks(key).replace(
      delimiter === " " ? ARROW_OR_COLON : ARROW,
      "",
    );
  }
  // In `ADDRESS user:1 20` the number is a size or a count. Other text may be the key.
  const next = at === 0 ? trimBlanks(cells[2] ?? "") : "";
  const isFigure = NUMBER.test(next) && !NUMBER.test(key);
  if (next && !next.startsWith("#") && !isFigure) {
    const error = `the key may be "${decode(key)}" or "${decode(next)}"`;
    return { key, address, error };
  }
  if (parts.length === 1 || !key.includes(delimiter)) return { key, address };
  const held = delimiter === "\t" ? "a tab" : `"${delimiter}"`;
  const warning =
    `the key has ${held}, and is hashed whole; if it is several columns, name them in a header`;
  return { key, address, warning };
}

/** With no header, the delimiter is the first that sets an address apart. */
function readByAddress(line: string, isAddress: IsAddress): Row | undefined {
  for (const delimiter of DELIMITERS) {
    const cells = cellsOf(line, delimiter);
    // A key may look like an address, so the search is from the end.
    let at = cells.length > 1 ? cells.findLastIndex(isAddress) : -1;
    // `get --replicas` prints several addresses, of which the owner is first.
    while (at > 1 && isAddress(cells[at - 1])) at--;
    if (at >= 0) return readAround(cells, at, delimiter);
  }
  return undefined;
}

/** Whether the header has the key where `readByAddress` would not look for it. */
function wouldMisread(
  line: string,
  { delimiter, columns }: Header<ObservedRole>,
): boolean {
  // Words between spaces may be a sentence, and no header at all.
  if (delimiter === " ") return false;
  const { key = 0, address = 0 } = columns;
  return key > Math.max(address, 1) && cellsOf(line, delimiter).length > 1;
}

/** The key and the address of a line, or `undefined` if it is no row. */
export function readObservedRow(
  line: string,
  { header, isInPool }: { header?: Header<ObservedRole>; isInPool: IsAddress },
): Row | undefined {
  const read = (text: string, isAddress: IsAddress): Row | undefined => {
    const row = header && readByHeader(text, header, isAddress);
    if (row || (header && wouldMisread(text, header))) return row;
    return readByAddress(text, isAddress);
  };
  // A key may hold " #", so the line is tried whole before it is cut there.
  const cut = line.replace(TRAILING_COMMENT, "");
  // A row may name a server that has left the pool.
  const isLikeOne: IsAddress = (cell) => LIKE_AN_ADDRESS.test(cell);
  return read(line, isInPool) ?? read(cut, isInPool) ?? read(line, isLikeOne) ??
    read(cut, isLikeOne);
}
