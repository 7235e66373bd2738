// A recipe that holds its hash functions in place of their names. Dialects are
// written so, since a name would need the table of every hash.
import { type HashFunction, MD5 } from "../../hash/hash_function.ts";
import type { FullRecipe, Recipe } from "./recipe.ts";

type HashFields = "pointHash" | "keyHash";

export type Steps =
  & Omit<Recipe, HashFields>
  & Readonly<Partial<Record<HashFields, HashFunction>>>;

/** Steps with every default written out. */
export type FullSteps =
  & Omit<FullRecipe, HashFields>
  & Readonly<Record<HashFields, HashFunction>>;

/** libketama's steps. They are fixed for as long as the recipes' version is. */
export const DEFAULT_STEPS: FullSteps = {
  label: "{address}-{index}",
  impliedPort: undefined,
  socketsHavePort: false,
  omittedPort: undefined,
  ipv6Brackets: true,
  firstIndex: 0,
  digests: 40,
  digestsPer: "share",
  arithmetic: "libketama",
  rounding: "floor",
  leastDigests: 0,
  multiplier: 1,
  zeroWeight: "refused",
  repeats: "kept",
  pointHash: MD5,
  pointWord: 0,
  pointsPerDigest: 4,
  pointByteOrder: "little",
  keyHash: MD5,
  keyWord: 0,
  keyByteOrder: "little",
  search: "at-or-above",
  belowFirst: "wrap",
  aboveLast: "wrap",
  zeroToLast: false,
  sharedPoint: "first-listed",
};

/** libketama's four, or as many as the digest has from `pointWord` on. */
export function defaultPointsPerDigest(
  { pointHash = MD5, pointWord = 0 }: Steps,
): number {
  return Math.min(DEFAULT_STEPS.pointsPerDigest, pointHash.words - pointWord);
}

export function fullSteps(steps: Steps): FullSteps {
  const full: Record<string, unknown> = {};
  for (const name of Object.keys(DEFAULT_STEPS) as (keyof FullSteps)[]) {
    full[name] = steps[name] ?? DEFAULT_STEPS[name];
  }
  full.pointsPerDigest = steps.pointsPerDigest ?? defaultPointsPerDigest(steps);
  return full as FullSteps;
}

/** The steps with their hashes by name. */
export function namedSteps(steps: FullSteps): FullRecipe;
export function namedSteps(steps: Steps): Recipe;
export function namedSteps(steps: Steps): Recipe {
  const named: Record<string, unknown> = { ...steps };
  if (steps.pointHash) named.pointHash = steps.pointHash.name;
  if (steps.keyHash) named.keyHash = steps.keyHash.name;
  return named;
}
