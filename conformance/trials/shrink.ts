import type { Pool } from "../ports/port.ts";
import { bySize, isAnswered, type Trial, type Trials } from "./trials.ts";

// Each step starts the port again, which takes most of a second for some.
const MAX_STEPS = 16;

/** The smallest pool and key found on which the port is wrong. */
export interface Shrunk {
  readonly trial: Trial;
  /** The index of the key in the trial. */
  readonly at: number;
  /** Whether it is misplaced when asked alone; null if that got no answer. */
  readonly failsAlone: boolean | null;
}

function* smallerPools(pool: Pool): Generator<Pool> {
  for (let drop = pool.length >> 1; drop >= 1; drop >>= 1) {
    if (pool.length - drop < 2) continue;
    yield pool.slice(0, -drop);
    yield pool.slice(drop);
  }
  for (let i = 1; i < pool.length - 1 && pool.length <= 6; i++) {
    yield pool.filter((_, each) => each !== i);
  }
  if (pool.some(({ weight }) => weight !== 1)) {
    yield pool.map(({ address }) => ({ address, weight: 1 }));
  }
}

/** The misplaced keys, plain ones first, so that an odd one means something. */
function simplestFirst({ wrong, keys }: Trial): number[] {
  const cost = (key: string): number =>
    key.length + (/^[a-z][a-z\d:]+$/.test(key) ? 0 : 1000);
  return wrong.toSorted((a, b) => cost(keys[a]) - cost(keys[b]));
}

/** Shrinks the smallest failure further, within a budget, and then to one key. */
export async function shrink(
  trials: Trials,
  { keepPool }: { keepPool: boolean },
): Promise<Shrunk> {
  let [best] = trials.failed.sort(bySize);
  let steps = keepPool ? MAX_STEPS : 0;
  let previous: Trial | undefined;
  while (previous !== best) {
    previous = best;
    const keys = simplestFirst(best).slice(0, 200).map((i) => best.keys[i]);
    for (const pool of smallerPools(best.pool)) {
      if (steps >= MAX_STEPS || trials.isHopeless) break;
      if (!trials.layout(pool)) continue;
      const trial = await trials.aimed(`shrinking/${++steps}`, pool, { keys });
      if (!trial.wrong.length) continue;
      best = trial;
      break;
    }
  }
  const [at] = simplestFirst(best);
  const alone = trials.isHopeless
    ? undefined
    : await trials.exactly("shrinking/one key", best.pool, {
      keys: [best.keys[at]],
    });
  const failsAlone = alone && isAnswered(alone)
    ? alone.answers[0] === best.answers[at]
    : null;
  return { trial: best, at, failsAlone };
}
