// Reads a pool that is written in lines: titles first, and then the servers.
import { show } from "../base/error.ts";
import { MAX_SERVERS } from "../base/limits.ts";
import { checkPoolSize } from "../continuum/pool.ts";
import { checkFilledIn, isComplete } from "./address_shapes.ts";
import {
  type Columns,
  fitsColumns,
  isUsualOrder,
  readHeader,
  readTableRow,
  warnOfUnusedColumns,
} from "./columns.ts";
import type { Context, Passage } from "./context.ts";
import { readEntries } from "./entries.ts";
import { type Entry, readCleanEntry } from "./entry.ts";
import { cellsOf, cleanCells, type Row, rowsOf } from "./rows.ts";
import { isCapitalisedWord, isSection, isTitle } from "./titles.ts";

/** How a pool is written. libketama has a chance only with `"lines"`. */
export type Layout = "lines" | "columns" | "YAML" | "JSON" | "variable";

export interface Listing {
  readonly layout: Layout;
  readonly entries: Entry[];
}

/** What stands above the servers. */
interface Heading {
  /** Rows that cannot be servers. */
  readonly titles: Row[];
  /** Capitalised words after those, which may be either. */
  readonly words: Row[];
  /** The last title, if it names columns. */
  columns?: Columns;
}

const MOST_TITLES = 1000;
const AFTER_SEMICOLON = /^\s*;/;
/** `---` and `...`, which open and close a YAML document. */
const DOCUMENT_MARK = /^\s*(---|\.\.\.)\s*$/;
/** `-----` or `|---|---|`, under a header. */
const RULE = /^[-=|+:\s]+$/;
/** Two cells with only spaces between them, perhaps as a YAML item. */
const NAMED_ROW = /^[\s-]{0,64}[^\s,;]{1,300}\s+[^\s,;]{1,300}\s*(#|$)/;
const YAML_ITEM = /^\s*-\s/;
// deno-lint-ignore no-control-regex
const BINARY = /[\0-\x08]/;

function checkIsText(row: Row, context: Context): void {
  if (!BINARY.test(row.text)) return;
  context.refuse(row.line, {
    rule: "it is binary",
    remedy: "save it as plain text",
  });
}

/** Whether `;` starts comments. Before every server, it ends an empty cell. */
function hasSemicolonComments(passage: Passage, context: Context): boolean {
  let titles = 0;
  for (const row of rowsOf(passage)) {
    if (AFTER_SEMICOLON.test(row.text)) continue;
    if (cleanCells(row) || ++titles > MOST_TITLES) return true;
    const cells = cellsOf(row, context);
    if (readHeader(row)?.parts.address === 0) return true;
    if (!isTitle(cells) && !isCapitalisedWord(cells)) return true;
  }
  return false;
}

/** Adds a row to the heading, and says whether it belongs there. */
function extendHeading(heading: Heading, row: Row, context: Context): boolean {
  const { titles, words } = heading;
  if (heading.columns) {
    const isUnderHeader = row.line === titles.at(-1)!.line + 1;
    return isUnderHeader && RULE.test(row.text);
  }
  if (titles.length + words.length === MOST_TITLES || cleanCells(row)) {
    return false;
  }
  const cells = cellsOf(row, context);
  if (isTitle(cells)) {
    for (const cell of cells) checkFilledIn(cell, row, context);
    titles.push(...words.splice(0), row);
    heading.columns = readHeader(row);
    return true;
  }
  if (!isCapitalisedWord(cells)) return false;
  words.push(row);
  return true;
}

/** Sorts the rows into the heading and those that must hold servers. */
function sortRows(
  passage: Passage,
  context: Context,
): { heading: Heading; body: Row[] } {
  const hasComments = passage.text.includes(";") &&
    hasSemicolonComments(passage, context);
  const heading: Heading = { titles: [], words: [] };
  const body: Row[] = [];
  let mark: Row | undefined;
  for (const row of rowsOf(passage)) {
    const isComment = hasComments && AFTER_SEMICOLON.test(row.text) &&
      !(heading.columns && fitsColumns(row, heading.columns));
    if (isComment) continue;
    if (DOCUMENT_MARK.test(row.text)) {
      if (body.length > 0) mark = row;
      continue;
    }
    if (mark) {
      context.guess(mark.line, "took the servers above and below for one pool");
    }
    mark = undefined;
    checkIsText(row, context);
    if (body.length === 0 && extendHeading(heading, row, context)) continue;
    body.push(row);
    // One more is enough to refuse the pool.
    if (body.length > MAX_SERVERS) break;
  }
  return { heading, body };
}

function readRow(
  row: Row,
  { isYaml, isWholePool }: { isYaml: boolean; isWholePool: boolean },
  context: Context,
): Entry[] {
  const clean = cleanCells(row);
  if (clean && !isYaml) return [readCleanEntry(clean, row, context)];
  const cells = cellsOf(row, context);
  if (YAML_ITEM.test(row.text) !== isYaml || (isYaml && cells.length < 2)) {
    context.refuseRow(row, 'a server follows "- " on all lines or none');
  }
  if (isSection(cells)) {
    context.refuseRow(
      row,
      "a title stands above all the servers",
      "keep one pool in a file, or put # before this line",
    );
  }
  if (isYaml) cells.shift();
  return readEntries(cells, { row, isWholePool }, context);
}

/**
 * In `a:1:1 b:2` the second cell is no server, for it has no weight. It is a
 * name if other lines show that the servers have names, as twemproxy's may.
 */
function takeNames(entries: Entry[], context: Context): Entry[] {
  if (!entries.some(({ name }) => name)) return entries;
  const servers: Entry[] = [];
  for (const entry of entries) {
    const { row, address, weight } = entry;
    const owner = servers.at(-1);
    const isName = weight === undefined && owner?.row === row &&
      owner.isJoined && !owner.name && NAMED_ROW.test(row.text);
    if (!isName) {
      servers.push(entry);
      continue;
    }
    servers[servers.length - 1] = { ...owner, name: address };
    context.guess(
      row.line,
      `took ${show(address)} for the name of ${show(owner.address)}`,
    );
  }
  return servers;
}

function warnOfTitles(
  { titles, columns }: Heading,
  { isYaml }: { isYaml: boolean },
  context: Context,
): void {
  for (const row of titles) {
    const message = `skipped ${show(row.text)} as a header`;
    if (columns && row === titles.at(-1)) {
      context.warn(row.line, message);
      warnOfUnusedColumns(columns, row, context);
    } else if (!isYaml || row.text.trim() !== "servers:") {
      context.guess(row.line, message);
    }
  }
}

/** Reads each line as its author meant it, or refuses it. */
export function readServerLines(passage: Passage, context: Context): Listing {
  const { heading, body } = sortRows(passage, context);
  const { columns, titles, words } = heading;
  const table = columns && !isUsualOrder(columns) ? columns : undefined;
  const firstServer = body.at(0);
  const isYaml = YAML_ITEM.test(firstServer?.text ?? "");
  const isWholePool = body.length === 1 && words.length === 0;

  const entries: Entry[] = [];
  for (const row of body) {
    const found = table
      ? [readTableRow(row, table, context)]
      : readRow(row, { isYaml, isWholePool }, context);
    for (const entry of found) entries.push(entry);
    checkPoolSize(entries.length, context.action(row.line));
  }

  if (firstServer && entries.every(({ address }) => isComplete(address))) {
    titles.push(...words);
  } else {
    const options = { isYaml: false, isWholePool: false };
    entries.unshift(...words.flatMap((row) => readRow(row, options, context)));
  }
  warnOfTitles(heading, { isYaml }, context);
  if (firstServer && /^\s*;[^;]*$/.test(firstServer.text)) {
    context.guess(
      firstServer.line,
      "every server has ; before it, so that was not taken for a comment",
    );
  }
  const layout = isYaml ? "YAML" : "lines";
  return {
    entries: takeNames(entries, context),
    layout: table ? "columns" : layout,
  };
}
