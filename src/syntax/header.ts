// The one way to tell a table's header, and which column holds what.
import { splitRow } from "./csv.ts";

/** For each role, the titles that its column may have, with the likeliest first. */
export type TitlePatterns<Role extends string> = Readonly<
  Record<Role, readonly RegExp[]>
>;

/** The position, from 0, of each role that has a column. */
export type Columns<Role extends string> = Partial<Record<Role, number>>;

export interface Header<Role extends string> {
  /** What stands between the cells, for `splitRow`. */
  readonly delimiter: string;
  readonly titles: string[];
  readonly columns: Columns<Role>;
}

/** In the order in which they are tried. */
export const DELIMITERS = ["\t", ",", ";", "|", " "];

const MAX_HEADER_LENGTH = 65_536;
const MAX_COLUMNS = 256;
/** A row with a cell such as `12` or `0.5` holds data. */
const NUMBER = /^[-+]?\d[\d.,]*$/;

/** Gives each role a column of its own. It serves for an object's fields too. */
export function findColumns<Role extends string>(
  titles: readonly string[],
  patterns: TitlePatterns<Role>,
): Columns<Role> {
  const columns: Columns<Role> = {};
  const taken = new Set<number>();
  for (const role in patterns) {
    for (const pattern of patterns[role]) {
      const at = titles.findIndex((title, i) =>
        !taken.has(i) && pattern.test(title)
      );
      if (at < 0) continue;
      taken.add(columns[role] = at);
      break;
    }
  }
  return columns;
}

/**
 * Reads a line as a header: two titles or more, none of them a number.
 * `match` gives the columns that the titles name, mostly through `findColumns`,
 * or `undefined` where they are not the ones that the file needs.
 */
export function readHeader<Role extends string>(
  line: string,
  match: (titles: string[], delimiter: string) => Columns<Role> | undefined,
): Header<Role> | undefined {
  if (line.length > MAX_HEADER_LENGTH) return undefined;
  for (const delimiter of DELIMITERS) {
    const titles = splitRow(line, delimiter).map((title) => title.trim());
    if (titles.length < 2 || titles.length > MAX_COLUMNS) continue;
    if (titles.some((title) => NUMBER.test(title))) continue;
    const columns = match(titles, delimiter);
    if (columns) return { delimiter, titles, columns };
  }
  return undefined;
}
