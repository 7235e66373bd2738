// Turns the weights as they were written into numbers.
import {
  checkWeight,
  isWeight,
  type PoolRules,
  type WeightedServer,
} from "../continuum/pool.ts";
import { show } from "../base/error.ts";
import { type Context, type Passage, quotable } from "./context.ts";
import type { Entry } from "./entry.ts";

/** A server, and the line of the file that gave it. */
export interface ServerLine extends WeightedServer {
  readonly line: number;
}

/** `900`, `900.0` or `512 MB`. `1.000` is a thousand in much of the world. */
const WEIGHT = /^\+?(\d+)(?:\.(?!000\b)0+)? ?([kmgt]?i?b?|%)$/i;

/** Refuses words, or several cells, that stand where a weight would. */
export function refuseWeight(
  written: string,
  row: Passage,
  context: Context,
): never {
  context.refuse(row.line, {
    rule: "a weight must be a whole number above 0",
    found: quotable(written, row),
    remedy:
      "write each server as HOST:PORT, put # before a note, or name the columns in a header",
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
export function weigh(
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
        "a weight is on all lines or none, in one unit",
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
