// CSV and its like, with a header that says what each column holds.
import { show } from "../../base/error.ts";
import { isSecretName } from "../../base/printable.ts";
import { checkPoolSize } from "../../continuum/pool.ts";
import type { Context } from "../../syntax/context.ts";
import { type CsvRow, parseCsv, splitRow } from "../../syntax/csv.ts";
import type { Header } from "../../syntax/header.ts";
import { IPV4, isComplete, mentionsServer } from "../address_shapes.ts";
import type { Entry } from "../entry.ts";
import { findParts, isNeverWeight, type Part, readFields } from "../fields.ts";
import {
  type Format,
  type Listing,
  rulesOf,
  SERVER_FILE,
  type Source,
  wholeFile,
} from "../format.ts";
import { HOLDS_IPV4 } from "../outline.ts";
import { BLANK, checkRow, skipComments } from "../rows.ts";
import { FOR_WEIGHTS, warnOfTitles } from "../server_lines.ts";
import { isTotalRow, toServers, TOTAL, WEIGHT } from "../weights.ts";
import { outlineOfFile } from "./server_file.ts";

const MAX_ROW_LENGTH = 65_536;
/** A comment after the last cell, where no quote follows it. */
const COMMENT = /\s#(?![A-Z/0]{2,8}[!?]|N\/A)[^"]{0,4096}$/;

/** The rows under the header, less those that are comments to the outline. */
function rowsUnder(source: Source, { delimiter }: Header<Part>): CsvRow[] {
  const { body } = outlineOfFile(source);
  if (body.length === 0) return [];
  const lines = new Set(body.map(({ line }) => line));
  checkPoolSize(lines.size, source.context.action());
  const text = skipComments(source).text.slice(body[0].start).replace(
    /[“”]/g,
    '"',
  )
    .replaceAll("\u00a0", " ");
  const rows: CsvRow[] = [];
  for (
    const row of parseCsv({ text, line: body[0].line }, {
      delimiter,
      skipped: BLANK,
    })
  ) {
    if (!lines.has(row.line)) continue;
    if (row.text.length > MAX_ROW_LENGTH) {
      const rule = "a row must have at most 65,536 characters";
      source.context.refuse(row.line, { rule });
    }
    const own = row.text.replace(COMMENT, "");
    const isAsParsed = own === row.text && row.cells.length > 1;
    const cells = isAsParsed
      ? row.cells
      : splitRow(own, own.includes(delimiter) ? delimiter : " ");
    const trimmed = cells.map((cell) => cell.trim().replace(/^'(.*)'$/, "$1"));
    rows.push({ ...row, cells: trimmed });
  }
  return rows;
}

/** The one column of numbers, among those that have no known title. */
function findNumbers(
  unknown: number[],
  rows: CsvRow[],
  isOnly: boolean,
): number | undefined {
  const numeric = unknown.filter((at) => {
    const cells = rows.map(({ cells }) => cells[at] ?? "");
    // Beside nothing but the address, a number that is no weight is an error.
    return isOnly
      ? cells.some((cell) =>
        /^[-+]?\d/.test(cell) && !IPV4.test(cell) && !isComplete(cell)
      )
      : cells.every((cell) => WEIGHT.test(cell) && parseInt(cell) > 0);
  });
  return numeric.length === 1 ? numeric[0] : undefined;
}

function readRow(
  { cells, line }: CsvRow,
  { titles, columns, delimiter }: Header<Part>,
  context: Context,
): Entry {
  // Were cells missing, a weight or a password could slip into another column.
  const needed = titles.some(isSecretName)
    ? titles.length
    : Math.max(...Object.values(columns)) + 1;
  if (cells.length < needed || cells.slice(titles.length).some(Boolean)) {
    const rule =
      `a row must have the ${titles.length} cells that the header names`;
    context.refuse(line, { rule, found: cells.length });
  }
  const fields: Partial<Record<Part, string>> = {};
  for (const [part, column] of Object.entries(columns)) {
    fields[part as Part] = cells[column];
  }
  // A data frame with a gap in its ports writes the others as 6379.0.
  fields.port &&= fields.port.replace(/\.0$/, "");
  const row = { line, text: Object.values(fields).join(delimiter) };
  checkRow(row, context);
  return {
    ...readFields(fields, row, context),
    lacksWeight: fields.weight === "",
  };
}

function readTable(source: Source): Listing {
  const { context } = source;
  const outline = outlineOfFile(source);
  const { titles, delimiter } = outline.header!;
  const columns = { ...outline.header!.columns };
  const { line } = outline.titles.at(-1)!;
  const rules = rulesOf(source);
  const rows = rowsUnder(source, outline.header!);
  const last = rows.at(-1);
  const total = TOTAL.test(last?.cells.find(Boolean) ?? "") && rows.pop();

  const fieldAt = (at: number) =>
    rules.serverFields?.find((name) => name === titles[at].toLowerCase());
  const others = [...titles.keys()].filter((at) =>
    titles[at] && !Object.values(columns).includes(at)
  );
  const unknown = others.filter((at) =>
    !fieldAt(at) && !isNeverWeight(titles[at])
  );
  if (columns.weight === undefined) {
    const at = findNumbers(unknown, rows, titles.filter(Boolean).length === 2);
    if (at !== undefined) {
      columns.weight = at;
      context.guess(
        line,
        `took the numbers under ${show(titles[at])} ${FOR_WEIGHTS}`,
      );
    }
  }
  warnOfTitles(outline, context);
  const unused = others.filter((at) => at !== columns.weight && !fieldAt(at));
  if (unused.length > 0) {
    const names = unused.map((at) => show(titles[at])).join(", ");
    context.guess(line, `left out the columns ${names}`);
  }

  const read = (row: CsvRow): Entry => ({
    ...readRow(row, { titles, columns, delimiter }, context),
    extras: Object.fromEntries(
      others.filter((at) => fieldAt(at) && /^\d+$/.test(row.cells[at]))
        .map((at) => [fieldAt(at), Number(row.cells[at])]),
    ),
  });
  const entries = rows.map(read);
  // With no weights, a total can say nothing of the pool.
  if (
    total && columns.weight !== undefined &&
    !isTotalRow(total, entries, context)
  ) entries.push(read(total));
  if (total && columns.weight === undefined) {
    context.guess(total.line, "skipped this row of totals");
  }
  const layout = "the file is a table with its own columns";
  return { servers: toServers(entries, rules, context), layout };
}

export const TABLE: Format = {
  ...SERVER_FILE,
  detect(source) {
    const { header, body } = outlineOfFile(source);
    if (!header) return false;
    const { titles, columns, delimiter } = header;
    // Where no title names the address, the rows must show that they hold one.
    if (findParts(titles).address === undefined) {
      const first = body[0]?.text ?? "";
      return mentionsServer(first) || HOLDS_IPV4.test(first);
    }
    // An address and then a weight is a server file, whatever stands between.
    return delimiter === "|" || titles.filter(Boolean).length > 2 ||
      columns.weight !== columns.address! + 1;
  },
  find: (source) => wholeFile(source.line, () => readTable(source)),
};
