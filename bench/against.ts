// `--against`: how each case's cost has changed since the code in another folder.
import { table } from "../cli/output/table.ts";
import { ROOT } from "./checkout.ts";
import type { FoundGroup } from "./find_groups.ts";
import { type Job, MeasuringError, type Runtime } from "./measuring_process.ts";
import {
  compareUntilSure,
  type Comparison,
  median,
  type Verdict,
} from "./statistics.ts";
import { takeTurns } from "./turns.ts";

/** The shorter a slice, the more alike the machine is for it and for the next. */
const TIMING = { sliceMs: 1, totalMs: 40 };

/** The median of each round's new cost over its old one. */
function pairedRatio(before: number[], after: number[]): number {
  const rounds = before.slice(0, after.length);
  // Two costs of 0 are no change.
  return median(rounds.map((old, i) => after[i] === old ? 1 : after[i] / old));
}

/** The ratio of each case that both versions have, from two fresh processes. */
async function measurePair(
  older: Job,
  pair: number,
): Promise<Record<string, number>> {
  const newer = { ...older, root: ROOT };
  // Each version goes first in half of the pairs.
  const [before, after] = pair % 2
    ? await takeTurns([older, newer], TIMING)
    : (await takeTurns([newer, older], TIMING)).reverse();
  const shared = Object.keys(after).filter((name) => name in before);
  return Object.fromEntries(shared.map((name) => [
    `${older.group.name}: ${name}`,
    pairedRatio(before[name], after[name]),
  ]));
}

function percent(ratio: number): string {
  return `${ratio < 1 ? "" : "+"}${(100 * (ratio - 1)).toFixed(1)}%`;
}

function row(
  [name, { ratio, low, high, pairs, verdict }]: [string, Comparison],
): (string | number)[] {
  const interval = `${percent(low)} to ${percent(high)}`;
  const word = verdict === "slower" ? "SLOWER" : verdict;
  return [name, percent(ratio), interval, pairs, word];
}

/** Prints a table of the changes on one runtime, and gives their verdicts. */
export async function compareWith(
  root: string,
  { runtime, groups }: { runtime: Runtime; groups: FoundGroup[] },
): Promise<Verdict[]> {
  const results: [string, Comparison][] = [];
  const notes: string[] = [];
  for (const group of groups) {
    const part = "cases" in group ? "cases" : "sample";
    const older: Job = { runtime, root, group, part };
    try {
      results.push(
        ...await compareUntilSure((pair) => measurePair(older, pair)),
      );
    } catch (error) {
      // The older code may lack what a group uses. Ours has to run them all.
      if (!(error instanceof MeasuringError) || error.job.root !== root) {
        throw error;
      }
      const cause = error.log.match(/^\w*error\b.*/im)?.[0] ?? error.log;
      notes.push(`Skipped "${group.name}", which fails at the ref: ${cause}`);
    }
  }
  const header = [runtime.name, "change", "99% interval", "pairs", ""];
  console.log([...table(header, results.map(row)), ...notes, ""].join("\n"));
  return results.map(([, { verdict }]) => verdict);
}
