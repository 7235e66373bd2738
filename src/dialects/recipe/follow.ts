// Puts a recipe's steps together as the parts of a dialect.
import type { Dialect, SearchRule } from "../../continuum/dialect.ts";
import { LIBKETAMA } from "../../continuum/libketama.ts";
import type { WeightedServer } from "../../continuum/pool.ts";
import { wordOfHash } from "../../hash/hash_function.ts";
import {
  highestAddressWins,
  lastListedWins,
  lowestAddressWins,
} from "../precedence.ts";
import { digestCounts } from "./counts.ts";
import { labeller } from "./label.ts";
import { placeDigests } from "./points.ts";
import type { Recipe } from "./recipe.ts";
import { type FullSteps, fullSteps, namedSteps, type Steps } from "./steps.ts";

/** All of a dialect but what names it. */
export type DialectRules = Omit<Dialect, "name" | "options">;

const PRECEDENCE: Record<FullSteps["sharedPoint"], Dialect["precedence"]> = {
  "first-listed": undefined,
  "last-listed": lastListedWins,
  "lowest-address": lowestAddressWins,
  "highest-address": highestAddressWins,
};

/** `undefined` for libketama's, which the ring then runs with no detour. */
function searchRule(steps: FullSteps): SearchRule | undefined {
  const { search, belowFirst, aboveLast, zeroToLast } = steps;
  const rule: SearchRule = {
    ...(search !== "at-or-above" && { point: search }),
    ...(belowFirst !== "wrap" && { belowFirst }),
    ...(aboveLast !== "wrap" && { aboveLast }),
    ...(zeroToLast && { zeroToLast }),
  };
  return Object.keys(rule).length > 0 ? rule : undefined;
}

function keyRules(
  { keyHash, keyWord: word, keyByteOrder: byteOrder }: FullSteps,
): Pick<Dialect, "hash" | "hashName" | "hashSpace"> {
  const isPlain = word === 0 && byteOrder === "little";
  return {
    hash: wordOfHash(keyHash, { word, byteOrder }),
    hashName: isPlain
      ? keyHash.name
      : `${keyHash.name}, ${byteOrder}-endian word ${word}`,
    hashSpace: isPlain ? keyHash.space : undefined,
  };
}

/**
 * The pool as a program reads it, server for server. It refuses what the
 * program would, and rewrites an unusual address as the program does.
 */
export type PoolReader = (
  pool: readonly WeightedServer[],
) => readonly WeightedServer[];

export function followSteps(
  given: Steps,
  readPool?: PoolReader,
): DialectRules {
  const steps = fullSteps(given);
  const labelOf = labeller(steps);
  return {
    ...keyRules(steps),
    allowsZeroWeight: steps.zeroWeight !== "refused",
    search: searchRule(steps),
    precedence: PRECEDENCE[steps.sharedPoint],
    place(servers) {
      const pool = readPool?.(servers) ?? servers;
      return digestCounts(pool, steps).map((digests, i) =>
        placeDigests(labelOf(pool[i], i), { digests, steps })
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
  steps: Steps,
  { readPool, ...own }: OwnParts,
): Dialect {
  const dialect = { ...followSteps(steps, readPool), ...own };
  recipes.set(dialect, namedSteps(steps));
  return dialect;
}

/**
 * The recipe that a dialect follows, if it has one. The dialect may also refuse
 * pools that the recipe takes, and read an unusual address or key in its own way.
 */
export function recipeOf(dialect: Dialect): Recipe | undefined {
  return dialect === LIBKETAMA ? {} : recipes.get(dialect);
}
