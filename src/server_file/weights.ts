// Turns entries into servers, with their weights as numbers.
import {
  checkPoolSize,
  checkWeight,
  isWeight,
  type PoolRules,
} from "../continuum/pool.ts";
import { show } from "../base/error.ts";
import type { Context } from "../syntax/context.ts";
import type { TextSpan } from "../syntax/lines.ts";
import { quotable } from "./rows.ts";
import type { CsvRow } from "../syntax/csv.ts";
import { isComplete } from "./address_shapes.ts";
import { warnOfDoubts } from "./doubts.ts";
import type { Entry } from "./entry.ts";
import type { ServerLine } from "./format.ts";

/** `900`, `900.0` or `512 MB`. `1.000` is a thousand in much of the world. */
export const WEIGHT = /^\+?(\d+)(?:\.(?!000\b)0+)? ?([kmgt]?i?b?|%)$/i;
export const TOTAL = /^((grand )?totals?|sum):?$/i;

/** Whether a last row is a spreadsheet's sum of the entries above it. */
export function isTotalRow(
  row: CsvRow,
  entries: Entry[],
  context: Context,
): boolean {
  const [label = "", ...cells] = row.cells.filter((cell) =>
    cell && !/^grand$/i.test(cell)
  );
  // `Summe` or `**Total**`, which unlike `alpha` no host is called.
  const isLabel = entries.length > 1 &&
    /^[^\d:/]*[^\da-z_.:/-][^\d:/]*$/.test(label.slice(0, 64)) &&
    entries.every(({ address }) => isComplete(address));
  if (entries.length === 0 || !(isLabel || TOTAL.test(label))) return false;
  const sum = entries.reduce(
    (sum, { weight = "1" }) => sum + parseInt(weight),
    0,
  );
  const numbers = [...cells, cells.join("")].map((cell) =>
    cell.replace(/\.0$|\D/g, "")
  );
  if (numbers.includes(String(sum))) {
    context.guess(row.line, `skipped ${show(label)}, which holds the sum`);
    return true;
  }
  // Among bare names, it may be one more.
  if (
    TOTAL.test(label) &&
    entries.some(({ address }) => isComplete(address) || address.includes("."))
  ) {
    const remedy = "see whether a row is missing, or remove this one";
    const rule = `${show(label)} must be the sum of the weights, ${sum}`;
    if (sum >= 0) context.refuse(row.line, { rule, remedy });
  }
  return false;
}

/** Refuses words, or several cells, that stand where a weight would. */
export function refuseWeight(
  written: string,
  row: TextSpan,
  context: Context,
): never {
  context.refuse(row.line, {
    rule: "a weight must be a whole number above 0",
    found: quotable(written, row),
    remedy:
      "write each server as HOST:PORT, put # before a note, or name the columns host, port and weight in a header",
  }, "invalid-weight");
}

function readWeight(
  { row, weight: written }: Entry,
  { allowsZeroWeight: allowsZero }: PoolRules,
  context: Context,
): { weight: number; unit?: string } {
  if (written === undefined) return { weight: 1 };
  const [, digits, unit = ""] = WEIGHT.exec(written) ?? [];
  if (!digits && /^\p{L}|^\(| /u.test(written)) {
    refuseWeight(written, row, context);
  }
  const weight = Number(digits);
  if (!isWeight(weight, allowsZero)) {
    const action = context.action(row.line);
    checkWeight(weight, { action, found: quotable(written, row), allowsZero });
  }
  return { weight, unit: unit.toLowerCase() };
}

/** Refuses weights that cannot be compared: a missing one, or another unit. */
function weigh(
  entries: Entry[],
  rules: PoolRules,
  context: Context,
): ServerLine[] {
  const weights = entries.map((entry) => readWeight(entry, rules, context));
  // Where a weight is a named field, leaving it out is the usual way to say 1.
  const isOptional = entries.every((entry) =>
    !entry.lacksWeight && (entry.namesWeight || entry.weight === undefined)
  );
  const unitOf = (i: number): string | undefined =>
    weights[i].unit ?? (isOptional ? "" : undefined);
  const [first] = entries;
  const hasWeights = entries.some(({ weight }) => weight !== undefined);
  return entries.map(({ row, address, weight: written, name, extras }, i) => {
    const { line } = row;
    if (unitOf(i) !== unitOf(0)) {
      context.refuseRow(
        row,
        "a weight must be on all lines or none, in one unit",
        `line ${first.row.line} has ${
          first.weight === undefined
            ? "no weight"
            : `the weight ${show(first.weight)}`
        }, so write the two alike`,
      );
    }
    if (hasWeights && written === undefined) {
      context.warn(line, `${show(address)} has no weight, and so gets 1`);
    }
    const { weight } = weights[i];
    return { line, address, weight, ...(name && { name }), ...extras };
  });
}

/** In some dialects, what follows the port is an instance and no weight. */
function keepInstance(entry: Entry): Entry {
  const { row, address, weight, isJoined, name } = entry;
  return isJoined && !name ? { row, address: `${address}:${weight}` } : entry;
}

/** Checks the entries as a pool, and gives its servers. */
export function toServers(
  entries: Entry[],
  rules: PoolRules,
  context: Context,
): ServerLine[] {
  checkPoolSize(entries.length, context.action());
  if (rules.hasInstances) entries = entries.map(keepInstance);
  const servers = weigh(entries, rules, context);
  warnOfDoubts(entries, context);
  return servers;
}
