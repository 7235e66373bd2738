// Finds the scale of weights past which a port overflows. It compares the port
// with itself, so it holds whatever the port's other mistakes and its types are.
import { totalWeight } from "../../src/continuum/pool.ts";
import type { Pool } from "../ports/port.ts";
import { BRIEF_SAMPLE } from "./aim.ts";
import type { Case } from "./case.ts";
import { LIGHT_TOTAL, type Probe, type Trials } from "./trials.ts";
import { lookupFor } from "./variant.ts";
import { WEIGHT_SCALES } from "./weight_scales.ts";

/** The scales are not in exact proportion, which may cost a large ring a digest. */
const MAX_MOVED_SHARE = 0.01;

/** Each list of answers starts with those for the sample, or is empty. */
function movesKeys(a: readonly string[], b: readonly string[]): boolean {
  const moved = BRIEF_SAMPLE.filter((_, at) => a[at] !== b[at]);
  return moved.length > MAX_MOVED_SHARE * BRIEF_SAMPLE.length;
}

/** Asks about a scale unless that has been done. No answers means none were given. */
async function answersAt(
  trials: Trials,
  { id, pool }: Case,
): Promise<readonly string[]> {
  const probe =
    [...trials.all, ...trials.probes].find((each) => each.id === id) ??
      await trials.probe(id, pool, BRIEF_SAMPLE);
  return probe.answers;
}

/** The last scale before the port's answers change; `undefined` if they never do. */
export async function findOverflow(trials: Trials): Promise<Pool | undefined> {
  const isHeavy = ({ pool }: Probe): boolean => totalWeight(pool) > LIGHT_TOTAL;
  if (!trials.failed.some(isHeavy) || trials.weightLimit < Infinity) {
    return undefined;
  }
  const [first, ...larger] = WEIGHT_SCALES.filter(({ pool }) =>
    trials.layout(pool)
  );
  if (larger.length === 0) return undefined;
  const start = await answersAt(trials, first);
  const end = larger.at(-1)!;
  // Most ports answer the largest scale as they do the smallest.
  if (start.length === 0 || !movesKeys(start, await answersAt(trials, end))) {
    return undefined;
  }

  const expectedAt = ({ pool }: Case): string[] =>
    BRIEF_SAMPLE.map(lookupFor(pool, trials.reference)!);
  let last = first;
  for (const scale of larger) {
    // Where the reference's own answers change, a port's may.
    if (movesKeys(expectedAt(first), expectedAt(scale))) break;
    const answers = await answersAt(trials, scale);
    if (answers.length === 0) continue;
    if (movesKeys(start, answers)) return last.pool;
    last = scale;
  }
  return undefined;
}
