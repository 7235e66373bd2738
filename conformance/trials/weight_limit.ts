// Huge weights find overflows, but would exhaust a port that multiplies by them.
import { KetamaError } from "../../src/base/error.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { numberedPool } from "./addresses.ts";
import { SAMPLE_KEYS } from "./aim.ts";
import { isAnswered, LIGHT_TOTAL, type Trials } from "./trials.ts";

const SMALL = [2, 3, 4];
const IN_PROPORTION = [16, 24, 32];
/** These have no common divisor, which a port might take out before it multiplies. */
const NEARLY_IN_PROPORTION = [17, 24, 32];
/** Rounding moves a few keys in a hundred, and eight times the points move half. */
const MAX_MOVED_BY_ROUNDING = 0.3;

/** How many points a further unit of weight adds; 0 where only shares count. */
function pointsPerWeight(dialect: Dialect): number {
  const pointsAt = (weight: number): number =>
    dialect.place([{ address: "127.0.0.1:1", weight }])[0].count;
  try {
    return (pointsAt(4) - pointsAt(2)) / 2;
  } catch (error) {
    // A dialect that has no weights refuses them, in every pool.
    if (error instanceof KetamaError) return 0;
    throw error;
  }
}

/** The largest total weight at which the dialect has about so many points. */
export function weightLimitFor(dialect: Dialect, points: number): number {
  const perWeight = pointsPerWeight(dialect);
  return perWeight > 0 ? Math.max(points / perWeight, LIGHT_TOTAL) : Infinity;
}

const MAX_POINTS_IN_A_CASE = 75_000;

/** The largest total weight for a port that follows the reference. */
export function referenceWeightLimit(dialect: Dialect): number {
  return weightLimitFor(dialect, MAX_POINTS_IN_A_CASE);
}

/** Whether only the proportions of the weights matter to the port. */
async function takesWeightsAsShares(trials: Trials): Promise<boolean> {
  const answers: (readonly string[])[] = [];
  for (const weights of [SMALL, IN_PROPORTION, NEARLY_IN_PROPORTION]) {
    const pool = numberedPool(weights);
    const id = `inference/weights-${weights.join("-")}`;
    const probe = await trials.probe(id, pool, SAMPLE_KEYS);
    if (!isAnswered(probe)) return false;
    answers.push(probe.answers);
  }
  const [small, inProportion, nearly] = answers;
  const moved = (other: readonly string[]): number =>
    other.filter((answer, i) => answer !== small[i]).length /
    SAMPLE_KEYS.length;
  return moved(inProportion) === 0 && moved(nearly) < MAX_MOVED_BY_ROUNDING;
}

/** The largest total weight that the port can be given, after the light pools. */
export async function findWeightLimit(trials: Trials): Promise<number> {
  const limit = referenceWeightLimit(trials.dialect);
  if (trials.failed.length === 0) return limit;
  if (limit < Infinity) return LIGHT_TOTAL;
  return await takesWeightsAsShares(trials) ? Infinity : LIGHT_TOTAL;
}
