// The rare steps that a nearest recipe may leave out, and how many keys each affects.
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import { HASHES } from "../../src/hash/hashes.ts";
import { equalWeights, numberedPool } from "../trials/addresses.ts";
import type { Change, Quirks } from "../trials/variant.ts";
import { countsBy } from "./count_rules.ts";

/**
 * A step in which a port differs from its nearest recipe: who has a shared point,
 * what becomes of an address that is listed twice, or where a hash of 0 goes.
 */
export type RecipeException = "ties" | "repeats" | "zero-hash";

interface RareStep {
  /** The quirk that accepts any answer in this step. */
  readonly excuse: keyof Quirks;
  /** Those that say more of it, though still more than a recipe can. */
  readonly otherQuirks: readonly (keyof Quirks)[];
  /** Which keys the recipe may misplace. */
  describe(recipe: Recipe): string;
}

function oneKeyIn(keys: number): string {
  const rounded = Number(Math.max(keys, 1).toPrecision(1));
  return `about 1 key in ${rounded.toLocaleString("en-US")}`;
}

/** `p` points make p² / 2 pairs, and a pair that coincides has 1 / p of the keys. */
function describeTies(given: Recipe): string {
  const recipe = fullRecipe(given);
  const space = HASHES[recipe.pointHash].space ?? 2 ** 32;
  const [ten, hundred] = [10, 100].map((servers) => {
    const [digests] = countsBy(recipe, numberedPool(equalWeights(servers)));
    return oneKeyIn(2 * space / (servers * digests * recipe.pointsPerDigest));
  });
  return `keys that land on a shared point: ${ten} on 10 servers of weight 1, and ${hundred} on 100`;
}

export const RARE_STEPS: Record<RecipeException, RareStep> = {
  "ties": {
    excuse: "excusesTies",
    otherQuirks: ["precedence", "anySharer"],
    describe: describeTies,
  },
  "repeats": {
    excuse: "excusesRepeats",
    otherQuirks: [],
    describe: () =>
      "pools that list an address twice: any key of such a pool, and no key of any other",
  },
  "zero-hash": {
    excuse: "excusesZeroHash",
    otherQuirks: [],
    describe: ({ keyHash = "md5" }) =>
      `keys whose hash is 0: ${oneKeyIn(HASHES[keyHash].space ?? 2 ** 32)}`,
  },
};

export const EXCEPTIONS = Object.keys(RARE_STEPS) as RecipeException[];

function quirksOf(exception: RecipeException): (keyof Quirks)[] {
  const { excuse, otherQuirks } = RARE_STEPS[exception];
  return [excuse, ...otherQuirks];
}

/** The rare steps in which the change is more than a recipe can say. */
export function exceptionsIn(change: Change): RecipeException[] {
  return EXCEPTIONS.filter((exception) =>
    quirksOf(exception).some((quirk) => change[quirk] !== undefined)
  );
}

/** The change with any answer accepted in these steps. */
export function withExceptions(
  change: Change,
  exceptions: readonly RecipeException[],
): Change {
  const excuses = exceptions.map((each) => [RARE_STEPS[each].excuse, true]);
  return { ...change, ...Object.fromEntries(excuses) };
}

/** The change with these steps as its recipe has them. */
export function withoutExceptions(
  change: Change,
  exceptions: readonly RecipeException[],
): Change {
  const unset = exceptions.flatMap(quirksOf).map((quirk) => [quirk, undefined]);
  return { ...change, ...Object.fromEntries(unset) };
}
