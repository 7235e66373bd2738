// What files of keys and of observed keys share: mostly, the titles of columns.
import type { Context } from "../../src/syntax/context.ts";
import { type Columns, findColumns } from "../../src/syntax/header.ts";

/** The first line of a JSON list or object, and not a key such as `{a}b` or `[1]`. */
export const OPENS_JSON =
  /^\s*([[{]\s*$|\[\s*(\[\s*)?"[^"]*"\s*,|(\[\s*)?\{\s*"[^"]*"\s*:)/;

/** `"user:1`, the start of a cell that goes on in the next line. */
export const UNCLOSED_QUOTE = /^"[^"]*$/;

/** `key`; failing that `Cache Key` or `key_name`, but not `monkey`; then `url`. */
export const KEY_TITLES = [
  /^keys?$/i,
  /^([a-z]+[ _-]|cache)?keys?([ _-]?name)?$/i,
  /^(url|uri|path)$/i,
];
/** An address must stand beside it, so `itemKey` and `request_uri` are safe too. */
const OBSERVED_KEY_TITLES = [
  ...KEY_TITLES,
  /^([a-z]+[ _-]?)?(keys?|url|uri|path|metric)([ _-]?name)?$/i,
];
const ADDRESS = "(address|addr|server|node|host(name)?|owner|backend|upstream)";
const ADDRESS_TITLE = new RegExp(`^${ADDRESS}$`, "i");
/** `upstream_addr` and `Cache Node`. */
const LONG_ADDRESS_TITLE = new RegExp(`^[a-z]+[ _-]${ADDRESS}$`, "i");

export type ObservedRole = "key" | "address" | "port";

/** Refuses titles of which two fit the likeliest pattern that any fits. */
export function refuseTwoColumns(
  titles: string[],
  patterns: RegExp[],
  { context, line, remedy }: { context: Context; line: number; remedy: string },
): void {
  const [first, second] = patterns
    .map((pattern) => titles.filter((title) => pattern.test(title)))
    .find((fitting) => fitting.length > 0) ?? [];
  if (second === undefined) return;
  const rule = `the column to read may be "${first}" or "${second}"`;
  context.refuse(line, { rule, remedy });
}

export function findObservedColumns(
  titles: string[],
  { context, line }: { context: Context; line: number },
): Columns<ObservedRole> {
  const columns = findColumns(titles, {
    key: OBSERVED_KEY_TITLES,
    address: [ADDRESS_TITLE, LONG_ADDRESS_TITLE],
    port: [/^port$/i],
  });
  if (!("key" in columns && "address" in columns)) return columns;
  const remedy = 'call the right columns "key" and "address"';
  refuseTwoColumns(titles, OBSERVED_KEY_TITLES, { context, line, remedy });
  // `node` and `address` name one server, but `old_node` and `new_node` do not.
  if (!ADDRESS_TITLE.test(titles[columns.address!])) {
    refuseTwoColumns(titles, [LONG_ADDRESS_TITLE], { context, line, remedy });
  }
  return columns;
}
