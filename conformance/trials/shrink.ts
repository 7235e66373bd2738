import { totalWeight } from "../../src/continuum/pool.ts";
import type { Pool } from "../ports/port.ts";
import { bySize, isAnswered, type Trial, type Trials } from "./trials.ts";

// Each step starts the port again, which takes most of a second for some.
const MAX_STEPS = 16;
/** Up to this size, each server in the middle is tried too. */
const SMALL_POOL = 6;

/** The smallest pool and key found on which the port is wrong. */
export interface Shrunk {
  readonly trial: Trial;
  /** The index of the key in the trial. */
  readonly at: number;
  /** Whether it is misplaced when asked alone; null if that got no answer. */
  readonly failsAlone: boolean | null;
}

/** With half the servers gone, then a quarter, down to one; then with no weights. */
function* smallerPools(pool: Pool): Generator<Pool> {
  for (let drop = pool.length >> 1; drop >= 1; drop >>= 1) {
    if (pool.length - drop < 2) continue;
    yield pool.slice(0, -drop);
    yield pool.slice(drop);
  }
  if (pool.length <= SMALL_POOL) {
    for (let i = 1; i < pool.length - 1; i++) yield pool.toSpliced(i, 1);
  }
  if (pool.some(({ weight }) => weight !== 1)) {
    yield pool.map(({ address }) => ({ address, weight: 1 }));
  }
}

/** Such as `k7` and `key:1x9b`. */
const PLAIN_KEY = /^[a-z][a-z\d:]+$/;
const MAX_KEYS_CARRIED = 200;

/** The misplaced keys, plain ones first, so that an odd one means something. */
function simplestFirst({ wrong, keys }: Trial): number[] {
  const isOdd = (at: number): number => Number(!PLAIN_KEY.test(keys[at]));
  return wrong.toSorted((a, b) =>
    isOdd(a) - isOdd(b) || keys[a].length - keys[b].length
  );
}

/** Goes from a failure to one on a smaller pool, for as long as there is one. */
async function shrinkPool(trials: Trials, failure: Trial): Promise<Trial> {
  let steps = 0;
  const smallerFailure = async (than: Trial): Promise<Trial | undefined> => {
    const keys = simplestFirst(than).slice(0, MAX_KEYS_CARRIED)
      .map((at) => than.keys[at]);
    for (const pool of smallerPools(than.pool)) {
      if (steps === MAX_STEPS || trials.hasGivenUp) break;
      if (!trials.layout(pool)) continue;
      const trial = await trials.run(
        { id: `shrinking/${++steps}`, pool },
        keys,
      );
      if (trial.wrong.length > 0) return trial;
    }
    return undefined;
  };
  let smallest = failure;
  let smaller = await smallerFailure(smallest);
  while (smaller) {
    smallest = smaller;
    smaller = await smallerFailure(smallest);
  }
  return smallest;
}

function byTotalWeight(a: Trial, b: Trial): number {
  return totalWeight(a.pool) - totalWeight(b.pool);
}

/** Shrinks the smallest failure further, within a budget, and then to one key. */
export async function shrink(
  trials: Trials,
  { keepPool }: { keepPool: boolean },
): Promise<Shrunk> {
  const [failure] = trials.failed
    .filter(({ pool }) => !trials.overflows(pool)).sort(bySize);
  let trial: Trial;
  if (failure) trial = keepPool ? failure : await shrinkPool(trials, failure);
  // With a server gone a total may wrap to near 0, which would hang the port.
  else [trial] = trials.failed.sort(byTotalWeight);
  const [at] = simplestFirst(trial);
  const alone = await trials.run({
    id: "shrinking/one key",
    pool: trial.pool,
    onlyKeys: [trial.keys[at]],
  });
  const failsAlone = isAnswered(alone)
    ? alone.answers[0] === trial.answers[at]
    : null;
  return { trial, at, failsAlone };
}
