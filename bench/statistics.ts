// Decides whether a change in cost is beyond the noise.

/**
 * The counts of ratios at which a verdict is tried, each with Student's t for a
 * two-sided interval of 99%. Every further try would add to the false alarms.
 */
const T_BY_COUNT: ReadonlyMap<number, number> = new Map([
  [6, 4.032],
  [10, 3.250],
  [16, 2.947],
  [24, 2.807],
  [36, 2.724],
]);

/** A change counts only if its whole interval is beyond this ratio. */
const MIN_CHANGE = 1.03;
/** More ratios are wanted while the interval allows a slowdown of this much. */
const MAX_UNNOTICED = 1.08;

/** The new cost over the old, with the ends of its 99% confidence interval. */
export interface Change {
  ratio: number;
  low: number;
  high: number;
}

export type Verdict = "slower" | "faster" | "no slower" | "unsure";

export interface Comparison extends Change {
  verdict: Verdict;
  /** How many ratios it rests on. */
  pairs: number;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/**
 * The geometric mean of ratios, each from its own pair of processes. An engine
 * may compile the same code well in one process and badly in the next, and a
 * median would not show a slowdown that only some processes have.
 */
export function estimateChange(ratios: number[]): Change {
  const count = ratios.length;
  const logs = ratios.map(Math.log);
  const mean = sum(logs) / count;
  const variance = sum(logs.map((log) => (log - mean) ** 2)) / (count - 1);
  const margin = T_BY_COUNT.get(count)! * Math.sqrt(variance / count);
  return {
    ratio: Math.exp(mean),
    low: Math.exp(mean - margin),
    high: Math.exp(mean + margin),
  };
}

function verdictOn({ low, high }: Change): Verdict {
  if (low > MIN_CHANGE) return "slower";
  if (high < 1 / MIN_CHANGE) return "faster";
  return high < MAX_UNNOTICED ? "no slower" : "unsure";
}

/**
 * Asks for a ratio of each case, again and again, until every case has a verdict
 * or the limit is reached. A slowdown must also hold at the next count, since
 * among many cases one would otherwise raise a false alarm too often.
 */
export async function compareUntilSure(
  measurePair: (pair: number) => Promise<Record<string, number>>,
): Promise<Map<string, Comparison>> {
  const ratios: Record<string, number[]> = {};
  const comparisons = new Map<string, Comparison>();
  let pairs = 0;
  for (const count of T_BY_COUNT.keys()) {
    while (pairs < count) {
      for (const [name, ratio] of Object.entries(await measurePair(pairs++))) {
        (ratios[name] ??= []).push(ratio);
      }
    }
    let isSure = true;
    for (const name of Object.keys(ratios)) {
      const change = estimateChange(ratios[name]);
      const verdict = verdictOn(change);
      const isUnconfirmed = verdict === "slower" &&
        comparisons.get(name)?.verdict !== "slower";
      if (verdict === "unsure" || isUnconfirmed) isSure = false;
      comparisons.set(name, { ...change, verdict, pairs });
    }
    if (isSure) break;
  }
  return comparisons;
}
