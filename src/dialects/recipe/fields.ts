// A recipe's fields: their rules, and the check of a recipe from outside.
import { refuse, show } from "../../base/error.ts";
import { MAX_POINTS } from "../../base/limits.ts";
import { isMisspelling } from "../../base/misspelling.ts";
import { HASH_NAMES, HASHES } from "../../hash/hashes.ts";
import { MAX_PORT } from "../address.ts";
import {
  checkValue,
  isPlainRecord,
  oneOf,
  type ValueRule,
  wholeNumber,
} from "../value_rules.ts";
import { ARITHMETICS, ROUNDINGS } from "./counts.ts";
import { parseLabel } from "./label.ts";
import { type FullRecipe, type Recipe, RECIPE_VERSION } from "./recipe.ts";
import {
  defaultPointsPerDigest,
  fullSteps,
  namedSteps,
  type Steps,
} from "./steps.ts";

const MAX_WORDS = 16;
const MAX_LABEL_LENGTH = 256;

function makeFields(): Record<keyof FullRecipe, ValueRule> {
  const port = wholeNumber([1, MAX_PORT]);
  return {
    label: {
      is: `text of at most ${MAX_LABEL_LENGTH} characters`,
      accepts: (value) =>
        typeof value === "string" && value.length <= MAX_LABEL_LENGTH,
    },
    impliedPort: {
      is: `${port.is}, or "" for an empty port`,
      accepts: (value) => value === "" || port.accepts(value),
    },
    socketsHavePort: oneOf(false, true),
    omittedPort: port,
    ipv6Brackets: oneOf(true, false),
    firstIndex: wholeNumber([0, MAX_POINTS]),
    digests: wholeNumber([1, MAX_POINTS]),
    digestsPer: oneOf("share", "weight", "server", "pool"),
    arithmetic: oneOf(...ARITHMETICS),
    rounding: oneOf(...ROUNDINGS),
    leastDigests: wholeNumber([0, MAX_POINTS]),
    multiplier: wholeNumber([1, MAX_POINTS]),
    zeroWeight: oneOf("refused", "allowed", "as-one"),
    repeats: oneOf("kept", "first-weight", "last-weight", "summed-weight"),
    pointHash: oneOf(...HASH_NAMES),
    pointWord: wholeNumber([0, MAX_WORDS - 1]),
    pointsPerDigest: wholeNumber([1, MAX_WORDS]),
    pointByteOrder: oneOf("little", "big"),
    keyHash: oneOf(...HASH_NAMES),
    keyWord: wholeNumber([0, MAX_WORDS - 1]),
    keyByteOrder: oneOf("little", "big"),
    search: oneOf("at-or-above", "above", "at-or-below", "below", "nearest"),
    belowFirst: oneOf("wrap", "first", "last"),
    aboveLast: oneOf("wrap", "first", "last"),
    zeroToLast: oneOf(false, true),
    sharedPoint: oneOf(
      "first-listed",
      "last-listed",
      "lowest-address",
      "highest-address",
    ),
  };
}

/**
 * In the order of a stored recipe. Snapshots compare recipes as text, so the
 * order is fixed for as long as the version is.
 */
export const RECIPE_FIELDS: Readonly<Record<keyof FullRecipe, ValueRule>> =
  /* @__PURE__ */ makeFields();

function fieldNames(): (keyof FullRecipe)[] {
  return Object.keys(RECIPE_FIELDS) as (keyof FullRecipe)[];
}

/** The recipe with its hash functions in place of their names. */
export function stepsOf({ pointHash, keyHash, ...others }: Recipe): Steps {
  return {
    ...others,
    ...(pointHash && { pointHash: HASHES[pointHash] }),
    ...(keyHash && { keyHash: HASHES[keyHash] }),
  };
}

/** Writes out every default of a recipe that is known to be good. */
export function fullRecipe(recipe: Recipe): FullRecipe {
  return namedSteps(fullSteps(stepsOf(recipe)));
}

/** The fields whose values change nothing, given the others. */
function ineffectiveFields(recipe: FullRecipe): (keyof FullRecipe)[] {
  const ineffective: (keyof FullRecipe)[] = [];
  const dividesWeights = recipe.digestsPer === "share" ||
    recipe.digestsPer === "pool";
  if (!dividesWeights) ineffective.push("arithmetic", "rounding");
  if (recipe.impliedPort === undefined) ineffective.push("socketsHavePort");
  if (recipe.pointsPerDigest === defaultPointsPerDigest(stepsOf(recipe))) {
    ineffective.push("pointsPerDigest");
  }
  return ineffective;
}

/** The form that is stored: the version, then what differs from libketama. */
function storedRecipe(recipe: FullRecipe): Recipe {
  const ineffective = ineffectiveFields(recipe);
  const defaults = fullRecipe({});
  const stored: Record<string, unknown> = { version: RECIPE_VERSION };
  for (const name of fieldNames()) {
    const isDefault = recipe[name] === defaults[name];
    if (!isDefault && !ineffective.includes(name)) stored[name] = recipe[name];
  }
  return stored;
}

function checkVersion(version: unknown, action: string): void {
  if (version === undefined || version === RECIPE_VERSION) return;
  const isNewer = typeof version === "number" && version > RECIPE_VERSION;
  refuse("invalid-option", {
    action,
    rule: `version must be ${RECIPE_VERSION} in this release`,
    found: version,
    remedy: isNewer ? "upgrade the package" : undefined,
  });
}

function refuseField(written: string, action: string): never {
  const names = ["version", ...fieldNames()];
  const meant = names.filter((name) =>
    isMisspelling(written, name) ||
    name.toLowerCase().includes(written.toLowerCase())
  );
  refuse("invalid-option", {
    action,
    rule: `it has no field ${show(written)}`,
    remedy: meant.length > 0 && written.length > 2
      ? `write ${meant.join(" or ")}`
      : `its fields are ${names.join(", ")}`,
  });
}

/** A recipe cannot take words that its hashes do not have. */
function checkWords(recipe: FullRecipe, action: string): void {
  const { pointHash, pointWord, keyHash } = recipe;
  const limits = [
    ["pointWord", pointHash, HASHES[pointHash].words - 1],
    ["pointsPerDigest", pointHash, HASHES[pointHash].words - pointWord],
    ["keyWord", keyHash, HASHES[keyHash].words - 1],
  ] as const;
  for (const [name, hash, most] of limits) {
    if (recipe[name] <= most) continue;
    refuse("invalid-option", {
      action,
      rule: `${name} must be at most ${most}, since a digest of ${hash} has ${
        32 * HASHES[hash].words
      } bits`,
      found: recipe[name],
    });
  }
}

/**
 * Refuses a bad recipe by the name of its field. A good one comes back in its
 * stored form, which is the same for two ways of writing one recipe.
 */
export function checkRecipe(given: unknown, action = "use the recipe"): Recipe {
  if (!isPlainRecord(given)) {
    refuse("invalid-option", {
      action,
      rule: "a recipe must be an object",
      found: given,
      remedy: typeof given === "string"
        ? "read its text with JSON.parse"
        : "write {} for libketama's rule, and a field for each step that differs",
    });
  }
  checkVersion(given.version, action);
  for (const [name, value] of Object.entries(given)) {
    if (name === "version" || value === undefined) continue;
    if (!Object.hasOwn(RECIPE_FIELDS, name)) refuseField(name, action);
    const rule = RECIPE_FIELDS[name as keyof FullRecipe];
    checkValue(value, { action, name, rule });
  }
  const recipe = fullRecipe({ ...given });
  parseLabel(recipe.label, action);
  checkWords(recipe, action);
  return storedRecipe(recipe);
}
