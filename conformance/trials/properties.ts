import fc from "fast-check";
import { walkArcs } from "../../src/continuum/arcs.ts";
import { generated } from "./generate.ts";
import type { Pool } from "../ports/port.ts";
import type { Trial, Trials } from "./trials.ts";

/** How a property fared on the generated pools. */
export interface PropertyResult {
  /** Its permanent name. */
  readonly id: "agrees" | "order-independent" | "minimal-movement";
  /** The pools on which it could be checked. */
  runs: number;
  /** The pools on which it did not hold. */
  failures: number;
}

const REPEATED_KEYS = 2000;

function movesKeysBetweenSurvivors(
  trials: Trials,
  before: Pool,
  after: Pool,
): boolean {
  const survivors = new Set(after.map(({ address }) => address));
  const [from, to] = [trials.layout(before), trials.layout(after)];
  let moves = !from || !to;
  if (from && to) {
    walkArcs(from, to, (_start, _end, a, b) => {
      moves ||= survivors.has(before[a].address) &&
        before[a].address !== after[b].address;
    });
  }
  return moves;
}

/** Asks some of the first trial's keys again, and pairs the two answers to each. */
async function askAgain(
  trials: Trials,
  first: Trial,
  { how, pool }: { how: string; pool: Pool },
): Promise<[was: string, is: string][] | undefined> {
  const keys = first.keys.slice(0, REPEATED_KEYS).reverse();
  const second = await trials.run({
    id: `${first.id} ${how}`,
    pool,
    onlyKeys: keys,
  });
  if (!second.answers.length) return;
  const before = new Map(
    keys.map((key, i) => [key, first.answers[keys.length - 1 - i]]),
  );
  return second.keys.map((key, i) => [before.get(key)!, second.answers[i]]);
}

async function isOrderIndependent(
  trials: Trials,
  first: Trial,
): Promise<boolean | undefined> {
  const pairs = await askAgain(trials, first, {
    how: "reversed",
    pool: first.pool,
  });
  return pairs?.every(([was, is]) => was === is);
}

async function movesMinimally(
  trials: Trials,
  first: Trial,
  choice: number,
): Promise<boolean | undefined> {
  const gone = first.pool[choice % first.pool.length];
  const pool = first.pool.filter((server) => server !== gone);
  if (movesKeysBetweenSurvivors(trials, first.pool, pool)) return;
  const pairs = await askAgain(trials, first, { how: "less one", pool });
  return pairs?.every(([was, is]) => was === gone.address || was === is);
}

function untried(id: PropertyResult["id"]): PropertyResult {
  return { id, runs: 0, failures: 0 };
}

/** `holds` is `undefined` where the property could not be checked. */
function record(result: PropertyResult, holds: boolean | undefined): void {
  if (holds === undefined) return;
  result.runs++;
  if (!holds) result.failures++;
}

/** Checks the properties on generated pools and keys. */
export async function checkProperties(
  trials: Trials,
  { seed, runs }: { seed: number; runs: number },
): Promise<PropertyResult[]> {
  const agrees = untried("agrees");
  const orderIndependent = untried("order-independent");
  const minimalMovement = untried("minimal-movement");
  const inputs = generated({
    light: trials.weightLimit < Infinity,
    allowsZeroWeight: trials.dialect.allowsZeroWeight,
  });
  // Sampled, not asserted: a failure must not end the run, because the
  // diagnosis has to explain every pool. shrink.ts shrinks it afterwards,
  // aiming new keys at each smaller pool.
  const samples = fc.sample(inputs, { seed, numRuns: runs, unbiased: true });
  await trials.each(samples, async ({ pool: offered, keys, choice }, run) => {
    const pool = offered.filter(({ address }) =>
      trials.layout([{ address, weight: 1 }])
    );
    if (pool.length < 2 || !trials.layout(pool)) return;
    const first = await trials.run({ id: `generated/${run + 1}`, pool }, keys);
    if (!first.answers.length) return;
    record(agrees, first.wrong.length === 0);
    // It needs the port started again, and depends little on the pool.
    if (run % 3 === 0) {
      record(orderIndependent, await isOrderIndependent(trials, first));
    }
    if (!trials.hasGivenUp) {
      record(minimalMovement, await movesMinimally(trials, first, choice));
    }
  });
  return [agrees, orderIndependent, minimalMovement];
}
