// Chooses the keys for a pool: random ones would miss the subtle mistakes.
import { walkArcs } from "../../src/continuum/arcs.ts";
import {
  allPoints,
  type Layout,
  pointAt,
  search,
} from "../../src/continuum/continuum.ts";
import { hashSpace } from "../../src/continuum/dialect.ts";
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import { labeller } from "../../src/dialects/recipe/label.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import { ordinaryKey } from "../../src/planning/ordinary_key.ts";
import type { Pool } from "../ports/port.ts";
import { AWKWARD_KEYS } from "./awkward_keys.ts";
import { keyBank, SAMPLE_SIZE } from "./key_bank.ts";

/** Keys that take no aim, from which the share of misplaced keys is estimated. */
export const SAMPLE_KEYS: readonly string[] = Array.from(
  { length: SAMPLE_SIZE },
  (_, i) => ordinaryKey(i),
);

/** The part of the sample that a brief case gets. */
export const BRIEF_SAMPLE: readonly string[] = SAMPLE_KEYS.slice(0, 512);

/** What ends a line in some language, and NUL, which ends a C string. */
// deno-lint-ignore no-control-regex
const UNSENDABLE = /[\0\n\v\f\r\x1c-\x1e\x85\u2028\u2029]/;

/** The labels of these digests, counted from 0, that can be sent as keys. */
export function labelKeys(
  pool: Pool,
  recipe: Recipe,
  digestsOf: (position: number) => number[],
): string[] {
  const steps = fullRecipe(recipe);
  const labelOf = labeller(steps);
  return pool.flatMap((server, position) => {
    const pieces = labelOf(server, position);
    return digestsOf(position)
      .map((digest) => pieces.join(String(steps.firstIndex + digest)));
  }).filter((key) => !UNSENDABLE.test(key));
}

/** Keys that hash exactly onto a point, as the labels that made the points may. */
function exactHits(
  { pool, dialect, continuum }: Layout,
  recipe: Recipe | undefined,
): string[] {
  const recipes = recipe ? [recipe] : [{}, { omittedPort: 11211 }];
  const labels = recipes.flatMap((each) =>
    labelKeys(pool, each, () => [0, 1, 2, 3, 38, 39])
  );
  return labels.filter((label) => {
    const hash = dialect.hash(label) | 0;
    return pointAt(continuum, search(continuum, hash), hash) === hash >>> 0;
  });
}

const MAX_KEYS_PER_RIVAL = 64;

/** Keys in the arcs that a rival gives to another server. Both hash keys alike. */
function disputedKeys(layout: Layout, rival: Layout): string[] {
  const bank = keyBank(layout.dialect);
  const keys: string[] = [];
  walkArcs(layout, rival, (start, end, owner, rivalOwner) => {
    if (keys.length >= MAX_KEYS_PER_RIVAL || owner === rivalOwner) return;
    if (layout.pool[owner].address === rival.pool[rivalOwner].address) return;
    keys.push(...bank.within(start, end, 2));
  });
  return keys;
}

/** Keys on both sides of each point that servers share. */
export function keysAtSharedPoints({ dialect, continuum }: Layout): string[] {
  const bank = keyBank(dialect);
  const points = allPoints(continuum);
  const keys: string[] = [];
  for (let at = 1; at < points.length; at++) {
    if (points[at] === points[at - 1]) keys.push(...bank.around(points[at]));
  }
  return keys;
}

/** The keys of the bank that hash exactly onto a point, and their neighbours. */
export function keysOnPoints({ dialect, continuum }: Layout): string[] {
  const bank = keyBank(dialect);
  return [...allPoints(continuum)].filter((point) => bank.has(point))
    .flatMap((point) => bank.around(point));
}

/** Keys under the first point and over the last. */
function keysPastTheEnds({ dialect, continuum }: Layout): string[] {
  const bank = keyBank(dialect);
  const points = allPoints(continuum);
  return [
    ...bank.within(0, points[0], 4),
    ...bank.within(points.at(-1)! + 1, hashSpace(dialect), 4),
  ];
}

export interface Aimed {
  readonly keys: readonly string[];
  /** The share of the hash space that lies in arcs with a key in them. */
  readonly coverage: number;
}

/** A port is not kept waiting on more keys than this for the arcs of one pool. */
const MAX_ARC_KEYS = 40_000;

/** A key for each arc that has none of the sample's hashes in it. */
function keyForEveryArc(layout: Layout, sampleHashes: Uint32Array): Aimed {
  const bank = keyBank(layout.dialect);
  const arcs: { key: string; length: number }[] = [];
  let covered = 0;
  let next = 0;
  walkArcs(layout, layout, (start, end) => {
    while (next < sampleHashes.length && sampleHashes[next] < start) next++;
    if (next < sampleHashes.length && sampleHashes[next] < end) {
      covered += end - start;
      return;
    }
    const [key] = bank.within(start, end);
    if (key !== undefined) arcs.push({ key, length: end - start });
  });
  if (arcs.length > MAX_ARC_KEYS) {
    arcs.sort((a, b) => b.length - a.length).splice(MAX_ARC_KEYS);
  }
  for (const { length } of arcs) covered += length;
  const coverage = covered / hashSpace(layout.dialect);
  return { keys: arcs.map(({ key }) => key), coverage };
}

export interface Aim {
  /** The layout's recipe, if it has one. */
  readonly recipe?: Recipe;
  /** Other layouts of the pool, which the keys should tell from this one. */
  readonly rivals: readonly Layout[];
  readonly extraKeys: readonly string[];
}

/** Keys for every arc of a pool, and for each place where ports go wrong. */
export function aimKeys(
  layout: Layout,
  { recipe, rivals, extraKeys }: Aim,
): Aimed {
  const everyArc = keyForEveryArc(layout, keyBank(layout.dialect).sampleHashes);
  // Many rivals have the layout's own continuum, or one another's.
  const distinct = new Map(rivals.map((rival) => [rival.continuum, rival]));
  distinct.delete(layout.continuum);
  const keys = new Set([
    ...AWKWARD_KEYS,
    ...extraKeys,
    ...exactHits(layout, recipe),
    ...keysPastTheEnds(layout),
    ...[...distinct.values()].flatMap((rival) => disputedKeys(layout, rival)),
    ...SAMPLE_KEYS,
    ...keysAtSharedPoints(layout),
    ...everyArc.keys,
  ]);
  // nginx sends the empty key round-robin, so it has no right answer.
  if (layout.dialect.name === "nginx") keys.delete("");
  return { keys: [...keys], coverage: everyArc.coverage };
}

/** A short sample, and then a key for every arc. */
export function briefKeys(layout: Layout): Aimed {
  const hashes = Uint32Array.from(
    BRIEF_SAMPLE,
    (key) => layout.dialect.hash(key),
  ).sort();
  const { keys, coverage } = keyForEveryArc(layout, hashes);
  return { keys: [...BRIEF_SAMPLE, ...keys], coverage };
}
