// The rules for counting digests that fit what has been measured.
import { totalWeight } from "../../src/continuum/pool.ts";
import {
  ARITHMETICS,
  type CountSteps,
  digestCounts,
  ROUNDINGS,
} from "../../src/dialects/recipe/counts.ts";
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import type { Pool } from "../ports/port.ts";
import type { CountBounds } from "./count_bounds.ts";

export type CountRule = Omit<CountSteps, "zeroWeight" | "repeats">;
type Per = CountRule["digestsPer"];

export function countRuleOf(steps: CountRule): CountRule {
  const { digests, digestsPer, arithmetic, rounding } = steps;
  const { leastDigests, multiplier } = steps;
  return {
    digests,
    digestsPer,
    arithmetic,
    rounding,
    leastDigests,
    multiplier,
  };
}

export function countsBy(rule: CountRule, pool: Pool): number[] {
  return digestCounts(pool, {
    ...rule,
    zeroWeight: "allowed",
    repeats: "kept",
  });
}

/** Whether `digests` is divided among the servers, and so has to be rounded. */
export function isDivided({ digestsPer }: { digestsPer: Per }): boolean {
  return digestsPer === "share" || digestsPer === "pool";
}

/** Of those that give the same counts, the first is the one to report. */
const PLAINEST_FIRST = [
  ...new Set(["libketama", "exact", "double", ...ARITHMETICS] as const),
];

/** The rule with each arithmetic and each rounding. */
export function inEveryArithmetic(rule: CountRule): CountRule[] {
  if (!isDivided(rule)) return [rule];
  return ROUNDINGS.flatMap((rounding) =>
    PLAINEST_FIRST.map((arithmetic) => ({ ...rule, arithmetic, rounding }))
  );
}

/** What `digests` is multiplied by, for each server. */
function units(pool: Pool, per: Per): number[] {
  const total = totalWeight(pool);
  return pool.map(({ weight }) =>
    ({
      server: 1,
      weight,
      share: weight / total * pool.length,
      pool: weight / total,
    })[per]
  );
}

const MULTIPLIERS = [1, 4, 2, 3, 5, 8, 10];

/** Every value of `digests` that comes within rounding of what was measured. */
function nearDigests(
  measured: readonly CountBounds[],
  { digestsPer, multiplier }: Pick<CountRule, "digestsPer" | "multiplier">,
): number[] {
  let [lowest, highest, largestUnit] = [1, Infinity, 0];
  for (const { pool, least, most } of measured) {
    units(pool, digestsPer).forEach((unit, server) => {
      highest = Math.min(highest, (most[server] / multiplier + 1) / unit);
      // A smaller server may owe its count to `leastDigests`.
      if (unit < largestUnit) return;
      const bound = (least[server] / multiplier - 1) / unit;
      lowest = unit > largestUnit ? bound : Math.max(lowest, bound);
      largestUnit = unit;
    });
  }
  const first = Math.max(Math.floor(lowest), 1);
  const length = Math.max(Math.ceil(highest) - first + 1, 0);
  return Array.from({ length }, (_, i) => first + i);
}

/** A rule with no `leastDigests` yet, and the range in which its floor can lie. */
export interface Candidate {
  readonly rule: CountRule;
  readonly lowestFloor: number;
  readonly highestFloor: number;
}

function narrowed(
  { rule, lowestFloor, highestFloor }: Candidate,
  { pool, least, most }: CountBounds,
): Candidate[] {
  const { multiplier } = rule;
  for (const [server, count] of countsBy(rule, pool).entries()) {
    if (count > most[server]) return [];
    if (count < least[server]) {
      lowestFloor = Math.max(
        lowestFloor,
        Math.ceil(least[server] / multiplier),
      );
    }
    highestFloor = Math.min(
      highestFloor,
      Math.floor(most[server] / multiplier),
    );
  }
  // A floor over a constant count is only another constant.
  const isIdle = lowestFloor > 0 && rule.digestsPer === "server";
  return lowestFloor > highestFloor || isIdle
    ? []
    : [{ rule, lowestFloor, highestFloor }];
}

/** The candidates that also fit one more pool. */
export function narrowCandidates(
  candidates: readonly Candidate[],
  bounds: CountBounds,
): Candidate[] {
  return candidates.flatMap((candidate) => narrowed(candidate, bounds));
}

export function firstCandidates(measured: readonly CountBounds[]): Candidate[] {
  const libketama = countRuleOf(fullRecipe({}));
  const rules: CountRule[] = [];
  for (const digestsPer of ["server", "weight", "share", "pool"] as const) {
    for (const multiplier of isDivided({ digestsPer }) ? MULTIPLIERS : [1]) {
      for (const digests of nearDigests(measured, { digestsPer, multiplier })) {
        const plain = { ...libketama, digests, digestsPer, multiplier };
        rules.push(...inEveryArithmetic(plain));
      }
    }
  }
  const unbounded = rules.map((rule) => (
    { rule, lowestFloor: 0, highestFloor: Infinity }
  ));
  // The last pool has weights, and so refutes the most.
  return measured.reduceRight(narrowCandidates, unbounded);
}

/** People choose 160 or 128 before 150, and 150 before 151. */
function oddness(number: number): number {
  const isPowerOfTwo = (number & (number - 1)) === 0;
  if (isPowerOfTwo || number % 20 === 0) return 0;
  return number % 10 === 0 ? 1 : 2;
}

function complexity(rule: CountRule): number {
  const extras = [
    rule.leastDigests > 0,
    rule.multiplier > 1,
    rule.digestsPer === "pool",
  ];
  return 3 * extras.filter(Boolean).length + oddness(rule.digests);
}

/** Each candidate with its lowest floor and its highest. The simplest comes first. */
export function rulesOf(candidates: readonly Candidate[]): CountRule[] {
  return candidates.flatMap(({ rule, lowestFloor, highestFloor }) => {
    // Only a share can come to less than the counts that have been seen.
    const floorCanShow = isDivided(rule) || lowestFloor > 0;
    const floors = new Set(floorCanShow ? [lowestFloor, highestFloor] : [0]);
    return Array.from(floors, (leastDigests) => ({ ...rule, leastDigests }));
  }).sort((a, b) => complexity(a) - complexity(b));
}
