// A dialect with some of its steps changed: what the kit supposes a port to be.
import { KetamaError } from "../../src/base/error.ts";
import { buildContinuum } from "../../src/continuum/build.ts";
import {
  type Continuum,
  type Layout,
  ownerAt,
} from "../../src/continuum/continuum.ts";
import { type Dialect, searchRuleOf } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { findPosition } from "../../src/continuum/search_rules.ts";
import { digestCounts } from "../../src/dialects/recipe/counts.ts";
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import { followRecipe } from "../../src/dialects/custom.ts";
import { labeller } from "../../src/dialects/recipe/label.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import type { Key } from "../../src/hash/key.ts";
import type { Pool } from "../ports/port.ts";

/** What ports do that no recipe should say. */
export interface Quirks {
  /** What is left of a key. */
  readonly trim?: (key: string) => string;
  /** What is hashed in place of its UTF-8. */
  readonly encode?: (key: string) => Key;
  /** What is searched for in place of its hash, which is given as signed. */
  readonly misread?: (hash: number) => number;
  /** Chooses an address for an unsigned hash, with no continuum. */
  readonly pick?: (hash: number, addresses: readonly string[]) => string;
  /** An order of the servers at a shared point. */
  readonly precedence?: Dialect["precedence"];
  /** Any of the servers that share a point may have it. */
  readonly anySharer?: true;
  /** The keys that may get any answer. */
  readonly excuses?: (key: string) => boolean;
  /** The pools on which any key may get any answer. */
  readonly excusesPool?: (pool: Pool) => boolean;
  /** A key that lands on a shared point may get any answer. */
  readonly excusesTies?: true;
  /** So may any key on a pool that lists an address twice. */
  readonly excusesRepeats?: true;
  /** So may a key whose hash is 0. */
  readonly excusesZeroHash?: true;
}

const QUIRKS: readonly (keyof Quirks)[] = [
  "trim",
  "encode",
  "misread",
  "pick",
  "precedence",
  "anySharer",
  "excuses",
  "excusesPool",
  "excusesTies",
  "excusesRepeats",
  "excusesZeroHash",
];

/** The fields of a recipe that are changed, and any quirks. */
export type Change = Recipe & Quirks;

export function hasQuirks(change: Change): boolean {
  return QUIRKS.some((quirk) => change[quirk] !== undefined);
}

export function withoutQuirks(change: Change): Recipe {
  const steps: Record<string, unknown> = { ...change };
  for (const quirk of QUIRKS) delete steps[quirk];
  return steps;
}

export interface Variant {
  readonly change: Change;
  /** The changed dialect. Of the quirks it has only `precedence`. */
  readonly dialect: Dialect;
  /** Equal for two variants that give every key the same hash. */
  readonly hashId: string;
  /** Equal for two variants whose continuums for the pool are. */
  continuumId(pool: Pool): string;
}

const ids = new WeakMap<object, number>();
let lastId = 0;

function idOf(value: object | undefined): number {
  if (value === undefined) return 0;
  if (!ids.has(value)) ids.set(value, ++lastId);
  return ids.get(value)!;
}

function hashQuirksId({ trim, encode, misread }: Change): string {
  return [trim, encode, misread].map(idOf).join();
}

/** libketama with any of its steps changed, which is to say any recipe. */
export function fromRecipe(change: Change): Variant {
  const recipe = fullRecipe(change);
  const rules = followRecipe(recipe);
  const precedence = change.precedence ?? rules.precedence;
  const labelOf = labeller(recipe);
  const pointSteps = [
    recipe.firstIndex,
    recipe.pointHash,
    recipe.pointWord,
    recipe.pointsPerDigest,
    recipe.pointByteOrder,
    idOf(precedence),
  ].join();
  return {
    change,
    dialect: { ...rules, name: "custom", precedence },
    hashId: `${rules.hashName} ${hashQuirksId(change)}`,
    continuumId: (pool) =>
      JSON.stringify([
        pointSteps,
        pool.map(labelOf),
        digestCounts(pool, recipe),
      ]),
  };
}

/** A dialect's search rule, as the fields of a recipe. */
export function searchSteps(dialect: Dialect): Recipe {
  const { point, belowFirst, aboveLast, zeroToLast } = searchRuleOf(dialect) ??
    {};
  return { search: point, belowFirst, aboveLast, zeroToLast };
}

/**
 * The dialect with a change in it. Not every dialect is a recipe, so in any but
 * libketama only the search and the shared points can change.
 */
export function vary(base: Dialect, change: Change = {}): Variant {
  if (base === LIBKETAMA) {
    const variant = fromRecipe(change);
    return { ...variant, dialect: { ...variant.dialect, name: base.name } };
  }
  const rules = followRecipe({ ...searchSteps(base), ...change });
  const precedence = change.precedence ??
    (change.sharedPoint ? rules.precedence : base.precedence);
  const id = `dialect ${idOf(base)} ${idOf(precedence)}`;
  return {
    change,
    dialect: {
      ...base,
      search: rules.search,
      strictlyAbove: false,
      precedence,
    },
    // Dialects with one `hashName` may still differ on a long key.
    hashId: `${idOf(base.hash)} ${hashQuirksId(change)}`,
    continuumId: () => id,
  };
}

/** No port is asked about a pool that would give it more points than this. */
export const MAX_BUILT_POINTS = 2 ** 21;
/** A diagnosis asks for thousands of continuums, most of them more than once. */
const MAX_KEPT_POINTS_PER_POOL = 200_000;

interface Kept {
  points: number;
  readonly continuums: Map<string, Continuum | undefined>;
}

const keptByPool = new WeakMap<Pool, Kept>();

function tryBuilding(pool: Pool, dialect: Dialect): Continuum | undefined {
  try {
    const placements = dialect.place(pool);
    const size = placements.reduce((sum, { count }) => sum + count, 0);
    if (size === 0 || size > MAX_BUILT_POINTS) return undefined;
    return buildContinuum(pool, { ...dialect, place: () => placements });
  } catch (error) {
    if (error instanceof KetamaError) return undefined;
    throw error;
  }
}

/** `undefined` where the variant refuses the pool, or it has too many points. */
export function layoutFor(pool: Pool, variant: Variant): Layout | undefined {
  const { dialect } = variant;
  const hasZeroWeight = pool.some(({ weight }) => weight === 0);
  if (hasZeroWeight && !dialect.allowsZeroWeight) return undefined;

  const kept = keptByPool.get(pool) ?? { points: 0, continuums: new Map() };
  keptByPool.set(pool, kept);
  const id = variant.continuumId(pool);
  if (!kept.continuums.has(id)) {
    if (kept.points > MAX_KEPT_POINTS_PER_POOL) {
      kept.continuums.clear();
      kept.points = 0;
    }
    const built = tryBuilding(pool, dialect);
    kept.continuums.set(id, built);
    kept.points += built?.entries.length ?? 0;
  }
  const continuum = kept.continuums.get(id);
  return continuum && { pool, dialect, continuum };
}

const decoder = new TextDecoder();

/** Gives the signed hash that the variant searches for. */
export function hasherFor({ change, dialect }: Variant): (key: Key) => number {
  const { trim, encode, misread } = change;
  const { hash } = dialect;
  if (!trim && !encode && !misread) return (key) => hash(key) | 0;
  return (given) => {
    let key = given;
    if (trim || encode) {
      const text = typeof key === "string" ? key : decoder.decode(key);
      const trimmed = trim?.(text) ?? text;
      key = encode?.(trimmed) ?? trimmed;
    }
    return misread ? misread(hash(key) | 0) : hash(key) | 0;
  };
}

/** The address that a port that is this variant gives a signed hash. */
export function hashLookupFor(
  pool: Pool,
  variant: Variant,
): ((hash: number) => string) | undefined {
  const { pick, repeats } = variant.change;
  const listed = pool.map(({ address }) => address);
  if (pick) {
    const addresses = repeats ? [...new Set(listed)] : listed;
    return (hash) => pick(hash >>> 0, addresses);
  }
  const continuum = layoutFor(pool, variant)?.continuum;
  if (!continuum) return undefined;
  const rule = searchRuleOf(variant.dialect);
  return (hash) =>
    listed[ownerAt(continuum, findPosition(continuum, hash, rule))];
}

/** The address that it gives a key. */
export function lookupFor(
  pool: Pool,
  variant: Variant,
): ((key: Key) => string) | undefined {
  const ownerOf = hashLookupFor(pool, variant);
  const hashOf = hasherFor(variant);
  return ownerOf && ((key) => ownerOf(hashOf(key)));
}
