import type { Dialect } from "../continuum/dialect.ts";
import type { DialectDefinition } from "./definition.ts";
import { checkRecipe, stepsOf } from "./recipe/fields.ts";
import {
  type DialectRules,
  followSteps,
  recipeDialect,
} from "./recipe/follow.ts";
import type { Recipe } from "./recipe/recipe.ts";

export const CUSTOM: DialectDefinition = {
  name: "custom",
  create: custom,
  selectedBy: [
    "any ring that a recipe describes, with --recipe FILE; `ketama conform` works one out",
  ],
  variants: () => [],
};

/**
 * Any ring whose rule a {@linkcode Recipe} can state, such as the one that
 * `ketama conform` works out for a port. The dialect's `options` are the recipe
 * in the form to store: its version, and the steps that differ from libketama.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { custom } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = custom({ label: "{address}#{index}", pointsPerDigest: 3 });
 * const ring = new Ring(["a:1", "b:1"], { dialect });
 * assert.equal(ring.get("b:1#0"), "b:1");
 * assert.equal([...ring.points()].length, 240);
 * ```
 *
 * @param recipe A field that is unknown or out of range is refused by name.
 */
export function custom(recipe: Recipe): Dialect {
  const stored = checkRecipe(recipe);
  return recipeDialect(stepsOf(stored), {
    name: CUSTOM.name,
    options: { ...stored },
  });
}

/** The rules that a recipe states. It is taken to be good: see `checkRecipe`. */
export function followRecipe(recipe: Recipe): DialectRules {
  return followSteps(stepsOf(recipe));
}
