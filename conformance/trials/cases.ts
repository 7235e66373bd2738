import type { Dialect } from "../../src/continuum/dialect.ts";
import { refuse } from "../../src/base/error.ts";
import { goldenCases } from "../golden/mod.ts";
import type { Model, Pool } from "../diagnosis/model.ts";

/** A pool that every run tries. */
export interface Case {
  readonly id: string;
  readonly pool: Pool;
  /** The real program's answers, where it was recorded with these options. */
  readonly recorded: ReadonlyMap<string, string>;
}

function light(
  name: string,
  weights: number[],
  hosts = weights.map((_, i) => i + 1),
): Case {
  const pool = weights.map((weight, i) => ({
    address: `10.0.0.${hosts[i]}:11211`,
    weight,
  }));
  return { id: `light/${name}`, pool, recorded: new Map() };
}

// These show a port that multiplies by weight before it is given large weights,
// and between them they tell apart every modelled way to count digests.
const LIGHT_CASES = [
  light("weights-1-2", [1, 2]),
  light("rounding-3", [21, 10, 9]),
  light("rounding-5", [1, 3, 1, 7, 13]),
  light("rounding-9", [1, 1, 2, 3, 3, 5, 6, 11, 13]),
  // With equal weights, as in the golden case, merging a repeat moves no key.
  light("repeated-weighted", [1, 2, 4], [1, 2, 1]),
];

function hasOptions(dialect: Dialect, options: object = {}): boolean {
  return JSON.stringify(dialect.options ?? {}) === JSON.stringify(options);
}

export function casesFor(model: Model): Case[] {
  const golden = goldenCases(model.dialect.name)
    // A server file has no place for node names.
    .filter(({ serverFile }) => serverFile)
    .map(({ id, servers, options, vectors }): Case => ({
      id,
      pool: servers,
      recorded: new Map(
        hasOptions(model.dialect, options)
          ? vectors.map(([key, address]) => [key, address])
          : [],
      ),
    }));
  return [...golden, ...LIGHT_CASES]
    .filter(({ pool }) => model.layout(pool))
    .sort((a, b) => a.pool.length - b.pool.length);
}

/** The case with this id. The part before the slash may be left out. */
export function selectCase(cases: Case[], id: string): Case {
  const shortId = (each: Case): string => each.id.split("/")[1];
  return cases.find((each) => each.id === id || shortId(each) === id) ??
    refuse("invalid-option", {
      action: "find the case",
      rule: `a case is one of ${cases.map(shortId).join(", ")}`,
      found: id,
    });
}
