// Finds the servers in a row's cells: one, or a list of them.
import { show } from "../base/error.ts";
import {
  checkAddress,
  checkFilledIn,
  IPV4,
  isComplete,
} from "./address_shapes.ts";
import type { Context } from "../syntax/context.ts";
import type { TextSpan } from "../syntax/lines.ts";
import { quotable } from "./rows.ts";
import { type Entry, JOINED_WEIGHT, readEntry, ROW_RULE } from "./entry.ts";
import { NAME_LIST } from "./outline.ts";
import { refuseWeight } from "./weights.ts";

/** `cache.example` or `1st.example`, but not `1.5MB`. */
const DOMAIN = /^(?:[\w-]+\.)+[a-z][\w-]*\.?$/i;
/** `mc1`, `cache-a` or `localhost`, but no plain word. */
const HOST_NAME = /^(?=.*(\d|\w-\w)|localhost$)[a-z][\w-]*$/i;

/** Reads an address and the cells that follow it: a weight, or a name. */
function readGroup(
  [written, ...others]: string[],
  row: TextSpan,
  context: Context,
): Entry {
  if (others.length === 0) return readEntry(written, { row }, context);
  const rest = others.join(" ");
  // No more can follow than `512 MB`. Saying so now spares reading the other rows.
  if (others.length > 2) refuseWeight(`${others[0]} …`, row, context);
  if (
    others.length === 1 && JOINED_WEIGHT.test(written) && !/^[-+]?\d/.test(rest)
  ) {
    checkAddress(rest, row, context);
    if (/[,;]/.test(row.text) && DOMAIN.test(rest)) {
      const name = show(quotable(rest, row));
      context.guess(
        row.line,
        `took ${name} for a name; if it is a server, give it a port`,
      );
    }
    return { ...readEntry(written, { row }, context), name: rest };
  }
  // YAML writes `cache:11211: 2`, and nginx `cache:11211 weight=2`.
  const address = written.replace(/(?<=:\d+):$/, "");
  const weight = rest.replace(/^weight=/i, "");
  return readEntry(address, { row, weight }, context);
}

/** The kind of a cell that could be a host with no port. */
function hostKind(cell: string): "ip" | "domain" | "name" | undefined {
  if (IPV4.test(cell)) return "ip";
  if (DOMAIN.test(cell)) return "domain";
  return HOST_NAME.test(cell) ? "name" : undefined;
}

/**
 * Whether every cell is a server, though some have no port. On one row among
 * others, `web1 10.0.0.1` is likelier a name and an address, so there all must
 * be of one kind.
 */
function isListOfHosts(cells: string[], isWholePool: boolean): boolean {
  const kinds = new Set(
    cells.map((cell) => isComplete(cell) ? "complete" : hostKind(cell)),
  );
  // Beside an address, `rack4` is likelier a note.
  if (kinds.has(undefined) || (kinds.has("name") && kinds.size > 1)) {
    return false;
  }
  return isWholePool || (kinds.size === 1 && !kinds.has("name"));
}

/** Cuts cells before each address, so that none is taken for a weight or a name. */
function groupByAddress(cells: string[]): string[][] {
  const groups: string[][] = [];
  for (const cell of cells) {
    if (groups.length === 0 || isComplete(cell)) groups.push([cell]);
    else groups.at(-1)!.push(cell);
  }
  return groups;
}

/**
 * Reads the servers of a row. `isWholePool` says that no other row has any, and
 * `isValue` that it is the value of the pool's setting.
 */
export function readEntries(
  cells: string[],
  { row, isWholePool = false, isValue }: {
    row: TextSpan;
    isWholePool?: boolean;
    isValue?: boolean;
  },
  context: Context,
): Entry[] {
  for (const cell of cells) checkFilledIn(cell, row, context);
  const hasNames = cells.some((cell) => JOINED_WEIGHT.test(cell));
  // In `alpha,beta` or `HOSTS="alpha beta"` no cell could be a weight.
  const isNameList = isWholePool && (isValue || NAME_LIST.test(row.text)) &&
    cells.every((cell) => /^[a-z][\w.-]*$/i.test(cell) || IPV4.test(cell));
  const isList = cells.length > 1 && !hasNames &&
    (isNameList || isListOfHosts(cells, isWholePool));
  const groups = isList ? cells.map((cell) => [cell]) : groupByAddress(cells);
  if (!isList && groups.length > 1 && !isComplete(cells[0])) {
    context.refuseRow(
      row,
      ROW_RULE,
      "give each server a port, remove what stands before the address, or name the columns in a header",
    );
  }
  if (isList && !isValue && !isListOfHosts(cells, false)) {
    context.guess(row.line, `took each part of ${show(row.text)} for a server`);
  }
  // Among commas or lines that part the servers, a lone ; may start a comment.
  const hasOtherSeparator = !isWholePool || row.text.includes(",");
  if (
    groups.length > 1 && hasOtherSeparator && /^[^;#]*\s;[^;]*$/.test(row.text)
  ) {
    context.guess(row.line, "took ; for a separator; a comment starts with #");
  }
  return groups.map((group) => readGroup(group, row, context));
}
