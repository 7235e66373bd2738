// Sorts the rows of a text into the titles above the servers, and the rest.
// It refuses nothing, since it also serves to tell whether this is a server file.
import { MAX_SERVERS } from "../base/limits.ts";
import { splitRow } from "../syntax/csv.ts";
import type { Header } from "../syntax/header.ts";
import type { Line, TextSpan } from "../syntax/lines.ts";
import { hasPlaceholder, isIpv6, mentionsServer } from "./address_shapes.ts";
import { type Part, readPoolHeader } from "./fields.ts";
import { BINARY, cellsOf, cleanCells, rowsOf } from "./rows.ts";

export interface Outline {
  /** Rows that cannot be servers. */
  readonly titles: Line[];
  /** Capitalised words after those, which may be either. */
  readonly words: Line[];
  /** The last title, if it names columns. */
  readonly header?: Header<Part>;
  /** The rows that must hold servers. */
  readonly body: Line[];
  /** A `---` that stands between two of those. */
  readonly mark?: Line;
}

const MAX_TITLES = 1000;
const MAX_WORDS = 300;
export const AFTER_SEMICOLON = /^\s*;/;
/** `---` and `...`, which open and close a YAML document. */
const DOCUMENT_MARK = /^\s*(---|\.\.\.)\s*$/;
/** `-----` or `|---|---|`, under a header. */
const RULE = /^[-=|+:\s]+$/;
/** A first cell such as `10.0.0.1`, `/run/m.sock` or `cache-a`. */
export const LIKE_A_HOST = /[\d./\\]|\w-\w|localhost/;
/** What follows an address as its weight, well formed or not. */
export const LIKE_A_WEIGHT = /^[-+.]?\d|^(nan|inf)/i;
export const HOLDS_IPV4 = /\d\.\d{1,3}\.\d{1,3}\.\d/;
/** Several words that start with a capital, are three, or name a column. */
const PHRASE = /^\p{Lu}| .* |server|host|addr|weight|memory|pool/u;
/** One word that is a title whatever follows: `servers`, `Pool:` or `=====`. */
const HEADING = /^(address(es)?|servers|hosts|nodes)$|[:=]$|^[-=*|+]+$/i;
/** `alpha,beta,gamma`. */
export const NAME_LIST = /^\s*[\w.-]+(\s*[,;]\s*[\w.-]+){1,9999}[\s,;]*(#|$)/;

/** `[production]`, as in an INI file. */
export function isSection(cells: string[]): boolean {
  const inside = /^\[([^[\]]+)\]$/.exec(cells.join(" "))?.[1];
  return inside !== undefined && !isIpv6(inside) && !mentionsServer(inside);
}

/** `Production`, which is a title only above servers that all have ports. */
export function isCapitalisedWord(cells: string[]): boolean {
  return cells.length === 1 &&
    /^(?!Localhost$|LOCALHOST$)\p{Lu}\p{L}*$/u.test(cells[0]);
}

/** Whether a row cannot be a server, and reads as a title or a header. */
function isTitle(cells: string[]): boolean {
  if (cells.length > MAX_WORDS) return false;
  const [first = "", ...others] = cells;
  const text = cells.join(" ");
  if (hasPlaceholder(text) || BINARY.test(text)) return false;
  if (isSection(cells)) return true;
  const couldBeServer = LIKE_A_HOST.test(first) || mentionsServer(text) ||
    HOLDS_IPV4.test(text) || LIKE_A_WEIGHT.test(others[0] ?? "") ||
    cells.some(isIpv6) || (first === "-" && others.length > 0);
  if (couldBeServer) return false;
  return others.length > 0 ? PHRASE.test(text) : HEADING.test(first);
}

/** `hasComments` says whether `;` starts a comment, or ends an empty cell. */
function sortRows(span: TextSpan, hasComments: boolean): Outline {
  const titles: Line[] = [];
  const words: Line[] = [];
  const body: Line[] = [];
  let header: Header<Part> | undefined;
  let mark: Line | undefined;

  function extendsHeading(row: Line): boolean {
    if (header) {
      return row.line === titles.at(-1)!.line + 1 && RULE.test(row.text);
    }
    if (titles.length + words.length === MAX_TITLES || cleanCells(row)) {
      return false;
    }
    const cells = cellsOf(row);
    header = readPoolHeader(row.text);
    if (header || isTitle(cells)) titles.push(...words.splice(0), row);
    else if (isCapitalisedWord(cells)) words.push(row);
    else return false;
    return true;
  }

  const hasEmptyCell = ({ text }: Line) =>
    header?.delimiter === ";" && header.columns.address !== 0 &&
    splitRow(text, ";").length === header.titles.length;

  for (const row of rowsOf(span)) {
    if (hasComments && AFTER_SEMICOLON.test(row.text) && !hasEmptyCell(row)) {
      continue;
    }
    if (DOCUMENT_MARK.test(row.text)) mark ??= body.length ? row : undefined;
    else if (body.length > 0 || !extendsHeading(row)) body.push(row);
    // One more is enough to refuse the pool.
    if (body.length > MAX_SERVERS) break;
  }
  if (mark && mark.line > body.at(-1)!.line) mark = undefined;
  return { titles, words, header, body, mark };
}

export function outlineOf(span: TextSpan): Outline {
  let outline = sortRows(span, true);
  // Before every server, a ; ends an empty cell.
  const hasNoRows = outline.body.length === 0 &&
    outline.header?.columns.address !== 0;
  if (hasNoRows && /^[^\S\r\n]{0,64};/m.test(span.text)) {
    outline = sortRows(span, false);
  }
  // With nothing under it, `alpha,beta,gamma` is no title.
  const { titles, body, header } = outline;
  const last = titles.at(-1);
  const isList = last && body.length + outline.words.length === 0 && !header &&
    NAME_LIST.test(last.text) && !/address|weight|memory/i.test(last.text);
  if (isList) body.push(titles.pop()!);
  return outline;
}
