// A ring's rule in plain words, a step at a time.
import { count } from "../../src/base/wording.ts";
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import type {
  Arithmetic,
  FullRecipe,
} from "../../src/dialects/recipe/recipe.ts";
import {
  type ByteOrder,
  HASHES,
  type HashName,
} from "../../src/hash/hashes.ts";
import type { Change } from "../trials/variant.ts";

/** The name of one step of a ring's rule. */
export type StepName =
  | "label"
  | "digests"
  | "repeats"
  | "points"
  | "key"
  | "search"
  | "ties";

function describeLabel(recipe: FullRecipe): string {
  const { label, firstIndex, omittedPort, impliedPort, ipv6Brackets } = recipe;
  const parts = [`${JSON.stringify(label)}, with the index from ${firstIndex}`];
  if (omittedPort) parts.push(`port ${omittedPort} is left out`);
  if (impliedPort !== undefined) {
    const also = recipe.socketsHavePort ? ", a socket's too" : "";
    parts.push(`a missing port is ${impliedPort || "empty"}${also}`);
  }
  if (!ipv6Brackets) parts.push("an IPv6 host loses its brackets");
  return parts.join("; ");
}

/** `d` stands for the recipe's `digests`, and `* n` goes for a whole pool's. */
const FORMULAS: Record<Arithmetic, [formula: string, precision: string]> = {
  "libketama": ["f32(f32(w / T) * d * n)", ""],
  "single": ["f32(f32(f32(w / T) * d) * n)", ""],
  "single-servers-first": ["f32(f32(f32(w / T) * n) * d)", ""],
  "single-product-first": ["f32(f32(w / T) * f32(d * n))", ""],
  "single-share": ["f32(w / T) * d * n", ""],
  "double-quotient": [
    "f32(f32(w / T) * d * n)",
    ", with w and T divided in double precision",
  ],
  "double": ["w / T * d * n", " in double precision"],
  "double-servers-first": ["w / T * n * d", " in double precision"],
  "double-product-first": ["w / T * (d * n)", " in double precision"],
  "exact": ["d * n * w / T", " exactly"],
};

const ROUNDED: Record<FullRecipe["rounding"], string> = {
  "floor": "rounded down",
  "round": "rounded to the nearest",
  "half-even": "rounded to the nearest, and a half to the even number",
  "ceiling": "rounded up",
};

function describePlainCount(recipe: FullRecipe): string {
  const { digests, digestsPer, arithmetic, rounding } = recipe;
  if (digestsPer === "server") {
    return `${digests} a server, whatever its weight`;
  }
  if (digestsPer === "weight") return `${digests} for each unit of weight`;
  const [general, precision] = FORMULAS[arithmetic];
  const formula =
    (digestsPer === "pool" ? general.replace(" * n", "") : general)
      .replace("d", String(digests));
  return `${formula}${precision}, ${ROUNDED[rounding]}`;
}

function describeDigests(recipe: FullRecipe): string {
  const { leastDigests, multiplier } = recipe;
  const parts = [describePlainCount(recipe)];
  if (leastDigests > 0) parts.push(`at least ${leastDigests}`);
  if (multiplier > 1) parts.push(`then times ${multiplier}`);
  return parts.join(", ");
}

const REPEATS: Record<FullRecipe["repeats"], string> = {
  "kept": "an address listed twice is two servers",
  "first-weight": "an address listed twice is one server, of its first weight",
  "last-weight": "an address listed twice is one server, of its last weight",
  "summed-weight": "an address listed twice is one server, of both weights",
};

function describeWords(
  hash: HashName,
  { from, taken, order }: { from: number; taken: number; order: ByteOrder },
): string {
  const { title, words } = HASHES[hash];
  if (words === 1) {
    return order === "big"
      ? `its ${title}, with the bytes reversed`
      : `its ${title}`;
  }
  const kind = `${order}-endian`;
  if (from > 0) {
    const which = taken > 1
      ? `words ${from + 1} to ${from + taken}`
      : `word ${from + 1}`;
    return `${kind} ${which} of the ${words} in its ${title}`;
  }
  if (taken === 1) return `the first ${kind} word of its ${title}`;
  const which = taken === words ? "all" : "the first";
  return `${which} ${count(taken, `${kind} word`)} of its ${title}`;
}

function describePoints(recipe: FullRecipe): string {
  const { pointWord: from, pointsPerDigest: taken, pointByteOrder: order } =
    recipe;
  return `a label gives ${
    describeWords(recipe.pointHash, { from, taken, order })
  }`;
}

function describeKey(recipe: FullRecipe, change: Change): string {
  const { keyWord: from, keyByteOrder: order } = recipe;
  const parts = [describeWords(recipe.keyHash, { from, taken: 1, order })];
  if (change.trim) parts.push("without the white space at its ends");
  if (change.encode) parts.push("over one byte for each character");
  if (change.misread) parts.push("taken as signed");
  if (change.excuses) parts.push("but not for keys such as toString");
  return parts.join(", ");
}

export const SEARCHES: Record<FullRecipe["search"], string> = {
  "at-or-above": "the first point at or above the hash",
  "above": "the first point strictly above the hash",
  "at-or-below": "the last point at or below the hash",
  "below": "the last point strictly below the hash",
  "nearest": "the point nearest to the hash",
};

function describeSearch(recipe: FullRecipe, change: Change): string {
  const { search, belowFirst, aboveLast, zeroToLast } = recipe;
  const ends: string[] = [];
  if (belowFirst !== "wrap") {
    ends.push(`under the first point, the ${belowFirst}`);
  }
  if (aboveLast !== "wrap") ends.push(`over the last point, the ${aboveLast}`);
  const parts = ends.length > 0
    ? [SEARCHES[search], ...ends]
    : [`${SEARCHES[search]}, wrapping`];
  if (change.excusesZeroHash) parts.push("for a hash of 0, a rule of its own");
  else if (zeroToLast) parts.push("for a hash of 0, the last point");
  return parts.join("; ");
}

const TIES: Record<FullRecipe["sharedPoint"], string> = {
  "first-listed": "the server listed first",
  "last-listed": "the server listed last",
  "lowest-address": "the lowest address, byte by byte",
  "highest-address": "the highest address, byte by byte",
};

function describeTies(recipe: FullRecipe, change: Change): string {
  let winner = TIES[recipe.sharedPoint];
  if (change.precedence) winner = "the first address, by length or by number";
  if (change.anySharer) winner = "either server, by no rule";
  if (change.excusesTies) winner = "a server that it chooses in its own way";
  return `a shared point goes to ${winner}`;
}

/** Every step, in the order in which a ring takes them. */
export function describeSteps(change: Change): Record<StepName, string> {
  const recipe = fullRecipe(change);
  return {
    label: describeLabel(recipe),
    digests: describeDigests(recipe),
    repeats: change.excusesRepeats
      ? "an address listed twice has a rule of its own"
      : REPEATS[recipe.repeats],
    points: describePoints(recipe),
    key: describeKey(recipe, change),
    search: describeSearch(recipe, change),
    ties: describeTies(recipe, change),
  };
}
