// The file that `identify` reads: keys, each with the address where it was seen.
import { Buffer, isUtf8 } from "node:buffer";
import { MAX_OBSERVED_KEYS } from "../../conformance/fleet/observe.ts";
import { addressFinder } from "../../conformance/fleet/observed_keys.ts";
import type { Server } from "../../src/continuum/pool.ts";
import { Context } from "../../src/syntax/context.ts";
import { trimBlanks } from "../../src/syntax/csv.ts";
import { type Header, readHeader } from "../../src/syntax/header.ts";
import type { TextSpan } from "../../src/syntax/lines.ts";
import { printWarning } from "../output/output.ts";
import { decodeLatin1Bytes as decode } from "./key_encoding.ts";
import { inputName, readLatin1Lines } from "./key_lines.ts";
import {
  findObservedColumns,
  type ObservedRole,
  OPENS_JSON,
  UNCLOSED_QUOTE,
} from "./key_titles.ts";
import { type ObservedKey, readObservedJson } from "./observed_json.ts";
import { readObservedRow } from "./observed_row.ts";

const MAX_BYTES = 2 ** 26;
const MAX_LINES = 2_000_000;
/** A title takes a few lines; a file with more before its first row is no table. */
const MAX_OPENING_LINES = 10;
/** A log has stray lines. With more than this for each row, its rows are being misread. */
const MAX_STRAYS_PER_ROW = 0.1;

/** A comment's mark, and the space after it if any. `;key;server` is a header. */
const COMMENT = /^[ \t]*(?:#+|\/\/|;(?!\w.*;)|--)( |$)?/;
/** Nothing, an empty row, the rule under a header, or a Markdown fence. */
const EMPTY_ROW = /^([\t ,;|"+=-]*|```\w*)$/;
const NOT_UTF8 = "the key is not UTF-8, and is hashed as it stands";
const BLANK_OR_FENCE = /^([\t ]*|```\w*)$/;

function refuseTooMany(context: Context): never {
  const limit = "100,000 keys, in 2,000,000 lines and 64 MiB";
  context.refuseSize(0, limit, "a few hundred keys are enough");
}

function refuseLine({ text, line }: TextSpan, context: Context): never {
  context.refuseRow(
    { text: decode(text), line },
    "a line must be KEY<tab>ADDRESS, or have a comma or spaces for the tab",
    "keep each key on one line, and write its address as the pool does",
  );
}

async function readLines(path: string, context: Context): Promise<TextSpan[]> {
  const lines: TextSpan[] = [];
  let line = 0;
  let bytes = 0;
  for await (const batch of readLatin1Lines(path)) {
    for (const text of batch) {
      bytes += text.length + 1;
      if (++line > MAX_LINES || bytes > MAX_BYTES) refuseTooMany(context);
      if (!BLANK_OR_FENCE.test(text)) lines.push({ text, line });
    }
  }
  return lines;
}

/** Passes over headers and comments. Any other line that is no row is a stray. */
function readTable(
  lines: TextSpan[],
  context: Context,
  isInPool: (address: string) => boolean,
): ObservedKey[] {
  const isCellInPool = (cell: string) => isInPool(decode(trimBlanks(cell)));
  const observed: ObservedKey[] = [];
  const opening: TextSpan[] = [];
  const strays: TextSpan[] = [];
  let header: Header<ObservedRole> | undefined;
  let warning: string | undefined;
  for (const { text, line } of lines) {
    if (EMPTY_ROW.test(text)) continue;
    const row = readObservedRow(text, { header, isInPool: isCellInPool });
    const [mark, space] = COMMENT.exec(text) ?? [];
    // `#1<tab>ADDRESS` is a row, but `#seen on ADDRESS` is a comment.
    const isComment = mark &&
      (space !== undefined || !row || row.warning || row.error ||
        !isCellInPool(row.address));
    if (row && !isComment) {
      const remedy = 'name the columns in a header, such as "server,key,bytes"';
      if (row.error) context.refuse(line, { rule: row.error, remedy });
      const key = Buffer.from(row.key, "latin1");
      const doubt = isUtf8(key) ? row.warning : NOT_UTF8;
      if (doubt) warning ??= `line ${line}: ${doubt}`;
      observed.push([key, decode(trimBlanks(row.address))]);
      if (observed.length > MAX_OBSERVED_KEYS) refuseTooMany(context);
      continue;
    }
    const found = readHeader(text.replace(COMMENT, ""), (titles) => {
      const columns = findObservedColumns(titles, { context, line });
      return "key" in columns && "address" in columns ? columns : undefined;
    });
    header = found ?? header;
    if (found || mark) continue;
    if (UNCLOSED_QUOTE.test(text)) refuseLine({ text, line }, context);
    (observed.length > 0 ? strays : opening).push({ text, line });
    if (opening.length > MAX_OPENING_LINES) refuseLine(opening[0], context);
    if (strays.length > MAX_STRAYS_PER_ROW * MAX_OBSERVED_KEYS) break;
  }

  const skipped = [...opening, ...strays];
  const unread = observed.length > 0 ? strays : opening;
  if (unread.length > MAX_STRAYS_PER_ROW * observed.length) {
    refuseLine(unread[0], context);
  }
  if (warning) printWarning(`${context.fileName}, ${warning}`);
  if (skipped.length > 0) {
    const where = `${context.fileName}, line ${skipped[0].line}`;
    const more = skipped.length > 1
      ? `, with ${skipped.length - 1} more like it`
      : "";
    printWarning(`${where}: it is no row, and is skipped${more}`);
  }
  return observed;
}

export async function readObservedKeys(
  path: string,
  servers: Server[],
): Promise<ObservedKey[]> {
  const context: Context = new Context(inputName(path));
  const findAddress = addressFinder(servers);
  const isInPool = (address: string) => findAddress(address) !== undefined;
  const lines = await readLines(path, context);
  const content = lines.filter(({ text }) => !COMMENT.test(text));
  const first = content[0]?.text ?? "";
  // A key may itself be JSON, and then a tab and its address follow it.
  const observed = OPENS_JSON.test(first) && !first.includes("\t")
    ? readObservedJson(content, context)
    : readTable(lines, context, isInPool);

  if (observed.length > MAX_OBSERVED_KEYS) refuseTooMany(context);
  if (observed.length === 0) {
    const remedy =
      "give a few dozen KEY<tab>ADDRESS lines, as observe prints once a client has stored some keys";
    context.refuse(0, { rule: "it has no keys", remedy });
  }
  if (observed.some(([, address]) => isInPool(address))) return observed;
  const [[, found]] = observed;
  context.refuse(content.find(({ text }) => text.includes(found))?.line ?? 0, {
    rule: `an address must be one in the pool, such as ${servers[0].address}`,
    found,
    remedy:
      "no row has one, so check that this is the right pool, and that both call a server by the same name",
  });
}
