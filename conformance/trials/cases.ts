// The pools that every run tries.
import { refuse } from "../../src/base/error.ts";
import type { Layout } from "../../src/continuum/continuum.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { totalWeight } from "../../src/continuum/pool.ts";
import { goldenCases } from "../golden/mod.ts";
import type { Pool } from "../ports/port.ts";
import { numberedPool, onMemcachedPort, seededRandom } from "./addresses.ts";
import { keysAtSharedPoints, keysOnPoints } from "./aim.ts";
import { INHERITED_NAMES } from "../ports/keys.ts";
import { poolWithHits, poolWithTies, type Sweep } from "./coincidences.ts";
import type { Case } from "./case.ts";
import { limitCases } from "./limit_cases.ts";
import type { Trials } from "./trials.ts";
import { referenceWeightLimit } from "./weight_limit.ts";
import { ONE_LARGE_WEIGHT, WEIGHT_SCALES } from "./weight_scales.ts";

// These show a port that multiplies by weight before it is given large weights,
// and between them they tell apart the catalogue's ways to count digests.
const LIGHT_CASES: Case[] = [
  { id: "light/weights-1-2", pool: numberedPool([1, 2]) },
  { id: "light/rounding-3", pool: numberedPool([21, 10, 9]) },
  { id: "light/rounding-5", pool: numberedPool([1, 3, 1, 7, 13]) },
  { id: "light/rounding-9", pool: numberedPool([1, 1, 2, 3, 3, 5, 6, 11, 13]) },
  // With equal weights, as in the golden case, merging a repeat moves no key.
  { id: "light/repeated-weighted", pool: numberedPool([1, 2, 4], [1, 2, 1]) },
];

/**
 * A cache in a plain object is spoilt by `__proto__`, or by an earlier ring in
 * its process. The first would spoil the caller's process too, so a port that
 * runs in it gets two pools in place of that key.
 */
function inheritedCases(isInProcess: boolean): Case[] {
  const id = "keys/inherited-names";
  const pool = numberedPool([1, 1, 1, 1]);
  if (!isInProcess) return [{ id, pool, onlyKeys: INHERITED_NAMES }];
  const onlyKeys = INHERITED_NAMES.filter((name) => name !== "__proto__");
  const others = numberedPool([1, 1, 1, 1], [5, 6, 7, 8]);
  return [{ id, pool, onlyKeys }, {
    id: `${id}-again`,
    pool: others,
    onlyKeys,
  }];
}

function fixedSweep(size: number): Sweep {
  const random = seededRandom(size);
  return { size, nextAddress: () => onMemcachedPort(random) };
}

function edgeCase(
  id: string,
  pool: Pool | undefined,
  { trials, aim }: { trials: Trials; aim: (layout: Layout) => string[] },
): Case[] {
  const layout = pool && trials.layout(pool);
  const onlyKeys = layout ? aim(layout) : [];
  return pool && onlyKeys.length > 0 ? [{ id, pool, onlyKeys }] : [];
}

export const MANY_TIES = "edges/many-ties";

/** The search takes a tenth of a run, and a test suite may make many runs. */
const foundEdges = new WeakMap<Dialect, Case[]>();

/** The cases that have to be searched for, in the reference's own ring. */
export function edgeCases(trials: Trials): Case[] {
  const cases = foundEdges.get(trials.dialect) ?? findEdges(trials);
  foundEdges.set(trials.dialect, cases);
  return cases;
}

function findEdges(trials: Trials): Case[] {
  const { dialect } = trials;
  const ties = poolWithTies(dialect, fixedSweep(64));
  // In libketama a label is an exact hit, but not where keys have another hash.
  const hits = dialect === LIBKETAMA
    ? undefined
    : poolWithHits(dialect, fixedSweep(8));
  return [
    ...edgeCase("edges/exact-hits", hits, { trials, aim: keysOnPoints }),
    ...edgeCase(MANY_TIES, ties, { trials, aim: keysAtSharedPoints }),
  ];
}

function hasOptions(dialect: Dialect, options: object = {}): boolean {
  return JSON.stringify(dialect.options ?? {}) === JSON.stringify(options);
}

/** A dialect with no recordings of its own is tried on libketama's pools. */
function recordedCases(dialect: Dialect): Case[] {
  const own = goldenCases(dialect.name);
  if (own.length === 0) {
    return goldenCases(LIBKETAMA.name)
      .map(({ id, servers }) => ({ id, pool: servers }));
  }
  // A server file has no place for node names.
  return own.filter(({ serverFile }) => serverFile)
    .map(({ id, servers, options, vectors }) => ({
      id,
      pool: servers,
      recorded: hasOptions(dialect, options)
        ? new Map(vectors.map(([key, address]) => [key, address]))
        : undefined,
    }));
}

export function smallestFirst(cases: readonly Case[]): Case[] {
  return cases.toSorted((a, b) => a.pool.length - b.pool.length);
}

/** The written cases that the reference takes, the smallest first. */
export function fixedCases(trials: Trials): Case[] {
  const { dialect, isInProcess } = trials;
  const maxTotal = referenceWeightLimit(dialect);
  const largeWeights = maxTotal < Infinity ? ONE_LARGE_WEIGHT : WEIGHT_SCALES;
  const all = [
    ...recordedCases(dialect),
    ...LIGHT_CASES,
    ...inheritedCases(isInProcess),
    ...[...limitCases(), ...largeWeights]
      .filter(({ pool }) => totalWeight(pool) <= maxTotal),
  ];
  return smallestFirst(all.filter(({ pool }) => trials.layout(pool)));
}

/** The case with this id. The part before the slash may be left out. */
export function selectCase(trials: Trials, id: string): Case {
  const fixed = fixedCases(trials);
  const shortId = (each: Case): string => each.id.split("/")[1];
  const isMeant = (each: Case): boolean =>
    each.id === id || shortId(each) === id;
  const cases = fixed.some(isMeant) ? fixed : [...fixed, ...edgeCases(trials)];
  return cases.find(isMeant) ??
    refuse("invalid-option", {
      action: "find the case",
      rule: `a case must be one of ${cases.map(shortId).join(", ")}`,
      found: id,
    });
}
