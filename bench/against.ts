// `--against`: how each case's cost has changed since the code in another folder.
import { table } from "../cli/output/table.ts";
import { ROOT } from "./checkout.ts";
import type { FoundGroup } from "./find_groups.ts";
import { type Job, MeasuringError, type Runtime } from "./measuring_process.ts";
import {
  type Change,
  estimateChange,
  median,
  T_BY_COUNT,
  type Verdict,
  verdictOn,
} from "./statistics.ts";
import { takeTurns } from "./turns.ts";

interface Result {
  name: string;
  change: Change;
  verdict: Verdict;
  pairs: number;
}

/** The median of each round's new cost over its old one. */
function pairedRatio(before: number[], after: number[]): number {
  const rounds = before.slice(0, after.length);
  // Two costs of 0 are no change.
  return median(rounds.map((old, i) => after[i] === old ? 1 : after[i] / old));
}

/** Adds pairs of processes until every case has a verdict, or to the limit. */
async function compareGroup(older: Job): Promise<Result[]> {
  const newer = { ...older, root: ROOT };
  const ratios: Record<string, number[]> = {};
  const results = new Map<string, Result>();
  let pairs = 0;
  for (const count of T_BY_COUNT.keys()) {
    for (; pairs < count; pairs++) {
      // Each side goes first in half of the pairs.
      const [before, after] = pairs % 2
        ? await takeTurns([older, newer])
        : (await takeTurns([newer, older])).reverse();
      for (const name of Object.keys(after).filter((name) => name in before)) {
        (ratios[name] ??= []).push(pairedRatio(before[name], after[name]));
      }
    }
    for (const name of Object.keys(ratios)) {
      const change = estimateChange(ratios[name]);
      const title = `${older.group.name}: ${name}`;
      results.set(name, {
        name: title,
        change,
        verdict: verdictOn(change),
        pairs,
      });
    }
    if ([...results.values()].every(({ verdict }) => verdict !== "unsure")) {
      break;
    }
  }
  return [...results.values()];
}

function percent(ratio: number): string {
  return `${ratio < 1 ? "" : "+"}${(100 * (ratio - 1)).toFixed(1)}%`;
}

function row({ name, change, verdict, pairs }: Result): (string | number)[] {
  const interval = `${percent(change.low)} to ${percent(change.high)}`;
  const word = verdict === "slower" ? "SLOWER" : verdict;
  return [name, percent(change.ratio), interval, pairs, word];
}

/** Prints a table of the changes on one runtime, and gives their verdicts. */
export async function compareWith(
  root: string,
  { runtime, groups }: { runtime: Runtime; groups: FoundGroup[] },
): Promise<Verdict[]> {
  const results: Result[] = [];
  const notes: string[] = [];
  for (const group of groups) {
    const part = "cases" in group ? "cases" : "sample";
    try {
      results.push(...await compareGroup({ runtime, root, group, part }));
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
  return results.map(({ verdict }) => verdict);
}
