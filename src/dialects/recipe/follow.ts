// Puts a recipe's steps together as the parts of a dialect.
import type { Dialect, SearchRule } from "../../continuum/dialect.ts";
import { LIBKETAMA } from "../../continuum/libketama.ts";
import type { WeightedServer } from "../../continuum/pool.ts";
import { HASHES, wordHash } from "../../hash/hashes.ts";
import {
  highestAddressWins,
  lastListedWins,
  lowestAddressWins,
} from "../precedence.ts";
import { digestCounts } from "./counts.ts";
import { fullRecipe } from "./fields.ts";
import { labeller } from "./label.ts";
import { placeDigests } from "./points.ts";
import type { FullRecipe, Recipe } from "./recipe.ts";

/** All of a dialect but what names it. */
export type DialectRules = Omit<Dialect, "name" | "options">;

const PRECEDENCE: Record<FullRecipe["sharedPoint"], Dialect["precedence"]> = {
  "first-listed": undefined,
  "last-listed": lastListedWins,
  "lowest-address": lowestAddressWins,
  "highest-address": highestAddressWins,
};

/** `undefined` for libketama's, which the ring then runs with no detour. */
function searchRule(recipe: FullRecipe): SearchRule | undefined {
  const { search, belowFirst, aboveLast, zeroToLast } = recipe;
  const rule: SearchRule = {
    ...(search !== "at-or-above" && { point: search }),
    ...(belowFirst !== "wrap" && { belowFirst }),
    ...(aboveLast !== "wrap" && { aboveLast }),
    ...(zeroToLast && { zeroToLast }),
  };
  return Object.keys(rule).length > 0 ? rule : undefined;
}

function keyRules(
  { keyHash, keyWord: word, keyByteOrder: byteOrder }: FullRecipe,
): Pick<Dialect, "hash" | "hashName" | "hashSpace"> {
  const isPlain = word === 0 && byteOrder === "little";
  return {
    hash: wordHash(keyHash, { word, byteOrder }),
    hashName: isPlain
      ? keyHash
      : `${keyHash}, ${byteOrder}-endian word ${word}`,
    hashSpace: isPlain ? HASHES[keyHash].space : undefined,
  };
}

/**
 * The pool as a program reads it, server for server. It refuses what the
 * program would, and rewrites an unusual address as the program does.
 */
export type PoolReader = (
  pool: readonly WeightedServer[],
) => readonly WeightedServer[];

/** The rules that a recipe states. It is taken to be good: see `checkRecipe`. */
export function followRecipe(
  given: Recipe,
  readPool?: PoolReader,
): DialectRules {
  const recipe = fullRecipe(given);
  const labelOf = labeller(recipe);
  return {
    ...keyRules(recipe),
    allowsZeroWeight: recipe.zeroWeight !== "refused",
    search: searchRule(recipe),
    precedence: PRECEDENCE[recipe.sharedPoint],
    place(servers) {
      const pool = readPool?.(servers) ?? servers;
      return digestCounts(pool, recipe).map((digests, i) =>
        placeDigests(labelOf(pool[i], i), { digests, steps: recipe })
      );
    },
  };
}

interface OwnParts extends Partial<Dialect> {
  readonly name: string;
  readonly readPool?: PoolReader;
}

const recipes = /* @__PURE__ */ new WeakMap<Dialect, Recipe>();

/**
 * A dialect that follows a recipe. Its `own` parts name it, and hold whatever
 * the program does that no recipe says.
 */
export function recipeDialect(
  recipe: Recipe,
  { readPool, ...own }: OwnParts,
): Dialect {
  const dialect = { ...followRecipe(recipe, readPool), ...own };
  recipes.set(dialect, recipe);
  return dialect;
}

/**
 * The recipe that a dialect follows, if it has one. The dialect may also refuse
 * pools that the recipe takes, and read an unusual address or key in its own way.
 */
export function recipeOf(dialect: Dialect): Recipe | undefined {
  return dialect === LIBKETAMA ? {} : recipes.get(dialect);
}
