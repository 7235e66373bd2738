import fc from "fast-check";
import { walkArcs } from "../src/arcs.ts";
import { type Generated, generated } from "./generate.ts";
import type { Model, Pool } from "./model.ts";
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

function movesKeysBetweenSurvivors(
  model: Model,
  before: Pool,
  after: Pool,
): boolean {
  const survivors = new Set(after.map(({ address }) => address));
  const [from, to] = [model.layout(before), model.layout(after)];
  let moves = !from || !to;
  if (from && to) {
    walkArcs(from, to, (_start, _end, a, b) => {
      moves ||= survivors.has(before[a].address) &&
        before[a].address !== after[b].address;
    });
  }
  return moves;
}

async function isOrderIndependent(
  trials: Trials,
  first: Trial,
): Promise<boolean | undefined> {
  const keys = first.keys.toReversed();
  const { answers } = await trials.exactly(`${first.id} reversed`, first.pool, {
    keys,
  });
  if (!answers.length) return;
  return answers.toReversed().every((answer, i) => answer === first.answers[i]);
}

async function movesMinimally(
  trials: Trials,
  first: Trial,
  choice: number,
): Promise<boolean | undefined> {
  const gone = first.pool[choice % first.pool.length];
  const rest = first.pool.filter((server) => server !== gone);
  if (movesKeysBetweenSurvivors(trials.model, first.pool, rest)) return;
  const { answers } = await trials.exactly(`${first.id} less one`, rest, first);
  if (!answers.length) return;
  return first.answers.every((was, i) =>
    was === gone.address || was === answers[i]
  );
}

/** Checks the properties on generated pools and keys. */
export async function checkProperties(
  trials: Trials,
  { seed, runs, light }: { seed: number; runs: number; light: boolean },
): Promise<PropertyResult[]> {
  const { model } = trials;
  const results = (["agrees", "order-independent", "minimal-movement"] as const)
    .map((id): PropertyResult => ({ id, runs: 0, failures: 0 }));
  const record = (property: number, holds: boolean | undefined): void => {
    results[property].runs += Number(holds !== undefined);
    results[property].failures += Number(holds === false);
  };
  let run = 0;
  // A failure does not end the run, because the diagnosis must explain every
  // pool. shrink.ts then shrinks it, aiming new keys at each smaller pool.
  const check = async (
    { pool: offered, keys, choice }: Generated,
  ): Promise<void> => {
    const id = `generated/${++run}`;
    const pool = offered.filter(({ address }) =>
      model.layout([{ address, weight: 1 }])
    );
    if (trials.isHopeless || pool.length < 2 || !model.layout(pool)) return;
    const first = await trials.aimed(id, pool, { keys });
    if (!first.answers.length) return;
    record(0, first.wrong.length === 0);
    record(1, await isOrderIndependent(trials, first));
    if (!trials.isHopeless) {
      record(2, await movesMinimally(trials, first, choice));
    }
  };
  if (runs > 0) {
    const inputs = generated({
      light,
      allowsZeroWeight: model.dialect.allowsZeroWeight,
    });
    const { failed, errorInstance } = await fc.check(
      fc.asyncProperty(inputs, check),
      {
        seed,
        numRuns: runs,
        unbiased: true,
        endOnFailure: true,
      },
    );
    if (failed) throw errorInstance;
  }
  return results;
}
