// CSV with any delimiter. A quote that does not enclose a whole cell is an
// ordinary character. Only spaces and tabs count as blanks, so the text may be
// bytes read as Latin-1.
import { countLineEnds, endOfLine, nextLine, type TextSpan } from "./lines.ts";

export interface CsvRow extends TextSpan {
  readonly cells: string[];
}

/** One cell in double quotes, in which a quote is doubled: ` "a ""b""" `. */
const QUOTED_CELL = / *"([^"]*(?:""[^"]*){0,4096})" */y;
/** A cell between blanks: `a` or `"a b"`. */
const SPACED_CELL = /"([^"]*)"(?![^ \t])|[^ \t]+/g;

/** Drops spaces and tabs only: in bytes read as Latin-1, `trim` would cut UTF-8. */
export function trimBlanks(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && " \t".includes(text[start])) start++;
  while (start < end && " \t".includes(text[end - 1])) end--;
  return text.slice(start, end);
}

/** Reads cells from `start` up to the first of `rowEnds` that is outside quotes. */
function readCells(
  text: string,
  start: number,
  { delimiter, rowEnds }: { delimiter: string; rowEnds: string },
): { cells: string[]; end: number } {
  const cells: string[] = [];
  const cellEnds = delimiter + rowEnds;
  const endsCell = (at: number) =>
    at === text.length || cellEnds.includes(text[at]);
  for (let end = start;; start = ++end) {
    QUOTED_CELL.lastIndex = start;
    const quoted = QUOTED_CELL.exec(text);
    if (quoted && endsCell(QUOTED_CELL.lastIndex)) {
      end = QUOTED_CELL.lastIndex;
      cells.push(quoted[1].replaceAll('""', '"'));
    } else {
      while (!endsCell(end)) end++;
      cells.push(text.slice(start, end));
    }
    if (text[end] !== delimiter) return { cells, end };
  }
}

/** The cells of one row. The delimiter " " stands for any run of blanks. */
export function splitRow(row: string, delimiter: string): string[] {
  if (delimiter === " ") {
    return Array.from(row.matchAll(SPACED_CELL), (cell) => cell[1] ?? cell[0]);
  }
  if (!row.includes('"')) return row.split(delimiter);
  return readCells(row, 0, { delimiter, rowEnds: "" }).cells;
}

/**
 * The rows of a text, in which a quoted cell may go on over several lines.
 * Empty lines are left out, and so are those that match `skipped`.
 */
export function* parseCsv(
  { text, line }: TextSpan,
  { delimiter, skipped }: { delimiter: string; skipped?: RegExp },
): Generator<CsvRow> {
  for (let start = 0, end; start < text.length; start = nextLine(text, end)) {
    end = endOfLine(text, start);
    const first = text.slice(start, end);
    if (first && !skipped?.test(first)) {
      const row = delimiter === " " || !first.includes('"')
        ? { cells: splitRow(first, delimiter), end }
        : readCells(text, start, { delimiter, rowEnds: "\r\n" });
      end = row.end;
      yield { text: text.slice(start, end), line, cells: row.cells };
    }
    line += 1 + countLineEnds(text, start + first.length, end);
  }
}
