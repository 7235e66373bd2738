// Reads servers that are written in lines: a file's, or those of a variable.
import { show } from "../base/error.ts";
import { checkPoolSize } from "../continuum/pool.ts";
import type { Context } from "../syntax/context.ts";
import type { TextSpan } from "../syntax/lines.ts";
import { isComplete, isIpv6, mentionsServer } from "./address_shapes.ts";
import { readEntries } from "./entries.ts";
import { type Entry, readCleanEntry } from "./entry.ts";
import { isSection, type Outline, outlineOf } from "./outline.ts";
import { cellsOf, checkRow, cleanCells, rowsOf } from "./rows.ts";
import { isTotalRow, WEIGHT } from "./weights.ts";

/** Both readings of the numbers under a title that is not known. */
export const FOR_WEIGHTS =
  'for weights; if every weight is 1, write "address,id" as a header';
export const YAML_ITEM = /^\s*-\s/;
/** Two cells with only spaces between them, perhaps as a YAML item. */
const NAMED_ROW = /^[\s-]{0,64}[^\s,;]{1,300}\s+[^\s,;]{1,300}\s*(#|$)/;
/** One line that could be a path. A colon is allowed only as in `C:\` or `file:`. */
const PATH = /^(?:file:|[a-z]:(?=[\\/]))?[^:,;\t\r\n]{1,4096}$/i;
/** `./pool`, `C:\pool`, `config/pool` or `/etc/pool`, and `pool.txt`. */
const FILE_NAME =
  /^(file:|[^/\s]+\/|\/etc\/|.*\\)|\.(servers|txt|conf|cfg|config|json|ya?ml|[ct]sv|ini|env|lst|list|toml|properties)$/i;
/** Where sockets are kept, and what they are called. */
const SOCKET = /sock|^\/(var\/)?run\/[^.]*$/i;
/** All that a failed request leaves in a file, or PHP makes of an array. */
const FAILURE = /^\s*(ERROR|Error|Unauthorized|Forbidden|Array)\s*$/;

/** What is inside `[a:1, b:1]`, which is a list to YAML though not to JSON. */
export function insideBrackets({ text }: TextSpan): string | undefined {
  const inside = /^\s*\[([^[\]{]*)\]\s*$/.exec(text)?.[1];
  const isList = inside && !isIpv6(inside) &&
    (mentionsServer(inside) || /["']/.test(inside));
  return isList ? inside : undefined;
}

/** Refuses a text that stands in the place of a pool, such as a file's name. */
function checkIsPool(span: TextSpan, context: Context): void {
  if (FAILURE.test(span.text)) {
    const remedy = "see whether what wrote it failed";
    context.refuseRow(span, "it has no servers", remedy);
  }
  const path = span.text.trim().replace(/^["'](.*)["']$/, "$1");
  if (!PATH.test(path) || SOCKET.test(path) || /\s\d+$|\s#/.test(path)) return;
  if (FILE_NAME.test(path)) {
    context.refuse(span.line, {
      rule: "it needs the file's text, not its name",
      found: path,
      remedy: "read the file first, or use watchRing",
    });
  }
  if (/^\/\S*$/.test(path)) {
    const advice = "if it is a file, pass its text";
    context.guess(span.line, `took ${show(path)} for a socket; ${advice}`);
  }
}

/**
 * In `a:1:1 b:2` the second cell is no server, for it has no weight. It is a
 * name if other lines show that the servers have names.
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
    const taken = `took ${show(address)} for the name of ${
      show(owner.address)
    }`;
    context.guess(row.line, taken);
  }
  return servers;
}

/** Warns of the titles that were skipped. One that names columns is no guess. */
export function warnOfTitles(
  { titles, header }: Outline,
  context: Context,
): void {
  for (const row of titles) {
    const message = `skipped ${show(row.text)} as a header`;
    if (header && row === titles.at(-1)) context.warn(row.line, message);
    else if (row.text.trim() !== "servers:") context.guess(row.line, message);
  }
}

/** Takes a last title such as `Adresse;Gewicht`, and gives both of its readings. */
function warnOfWeightTitle(
  { titles, header }: Outline,
  context: Context,
): void {
  const title = titles.at(-1);
  if (header || !title || cellsOf(title).length !== 2) return;
  // Other words with a space between them are no columns.
  if (!/[\t,;]|^\s*(server|host|addr)/i.test(title.text)) return;
  titles.pop();
  context.guess(
    title.line,
    `skipped ${show(title.text)}, and took the numbers under it ${FOR_WEIGHTS}`,
  );
}

/** The cells of `600 a:11211`, with the address first. */
function swapWeight(cells: string[]): string[] | undefined {
  const weight = cells.slice(0, -1).join(" ");
  const address = cells.at(-1)!;
  return cells.length <= 3 && WEIGHT.test(weight) && mentionsServer(address)
    ? [address, weight]
    : undefined;
}

/** Reads each line as its author meant it, or refuses it. */
export function readServerLines(
  span: TextSpan,
  given: { outline?: Outline; isValue?: boolean },
  context: Context,
): { entries: Entry[]; isYaml: boolean } {
  const inside = insideBrackets(span);
  if (inside) span = { text: inside, line: span.line };
  else checkIsPool(span, context);
  const outline = !inside && given.outline || outlineOf(span);
  const { titles, words, body, mark } = outline;
  const { isValue } = given;
  // A value on one line has no title.
  if (isValue && body.length + words.length === 0 && titles.length === 1) {
    body.push(...rowsOf(titles.pop()!));
  }
  const isYaml = YAML_ITEM.test(body[0]?.text ?? "");
  const isWholePool = body.length === 1 && words.length === 0;
  const hasWeightFirst = body.length > 0 &&
    body.every((row, i) =>
      swapWeight(cellsOf(row)) ||
      (i > 0 && i === body.length - 1 && /total/i.test(row.text))
    );

  function readRow(row: TextSpan, isItem: boolean): Entry[] {
    checkRow(row, context);
    const clean = cleanCells(row);
    if (clean && !isItem) return [readCleanEntry(clean, row, context)];
    let cells = cellsOf(row);
    if (YAML_ITEM.test(row.text) !== isItem || (isItem && cells.length < 2)) {
      context.refuseRow(row, 'a server must follow "- " on all lines or none');
    }
    if (isSection(cells)) {
      const remedy = "keep one pool in a file, or put # before this line";
      context.refuseRow(
        row,
        "a title must stand above all the servers",
        remedy,
      );
    }
    if (isItem) cells.shift();
    if (hasWeightFirst) cells = swapWeight(cells) ?? cells;
    return readEntries(cells, { row, isWholePool, isValue }, context);
  }

  const entries: Entry[] = [];
  for (const row of body) {
    const isTotal = row === body.at(-1) &&
      isTotalRow({ ...row, cells: cellsOf(row) }, entries, context);
    if (!isTotal) {
      for (const entry of readRow(row, isYaml)) entries.push(entry);
    }
    checkPoolSize(entries.length, context.action(row.line));
  }
  if (body.length > 0 && entries.every(({ address }) => isComplete(address))) {
    titles.push(...words);
  } else entries.unshift(...words.flatMap((row) => readRow(row, false)));

  if (entries[0]?.weight && !entries[0].isJoined) {
    warnOfWeightTitle(outline, context);
  }
  warnOfTitles(outline, context);
  if (mark) {
    context.guess(mark.line, "took the servers above and below for one pool");
  }
  if (/^\s*;[^;]*$/.test(body[0]?.text ?? "")) {
    const message =
      "every server has ; before it, so that was not taken for a comment";
    context.guess(body[0].line, message);
  }
  if (
    hasWeightFirst && entries.every(({ weight }, i) => weight === `${i + 1}`)
  ) {
    const advice = "if they only count the lines, remove them";
    context.guess(
      body[0].line,
      `took the first numbers for weights; ${advice}`,
    );
  }
  return { entries: takeNames(entries, context), isYaml: isYaml || !!inside };
}
