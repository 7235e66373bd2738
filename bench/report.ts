// Each group's figures, beside those that an earlier run left in the baseline.
import { table } from "../cli/output/table.ts";
import { ROOT } from "./checkout.ts";
import { timesWorse } from "./figures.ts";
import type { FoundGroup } from "./find_groups.ts";
import type { Costs, Figure, Samples } from "./group.ts";
import type { Job, Runtime } from "./measuring_process.ts";
import { median } from "./statistics.ts";
import { takeTurns } from "./turns.ts";

/** The same code can be a fifth slower in one process than in the next. */
const PROCESSES = 3;
/** Long enough that refilling the processor's cache is a small part of a slice. */
const TIMING = { sliceMs: 20, totalMs: 60 };

/** One runtime's figures, by name. */
export type Values = Record<string, number>;

/** The samples of a timed case are its slices, from all of its processes. */
async function measure(runtime: Runtime, group: FoundGroup): Promise<Samples> {
  const job = (part: Job["part"]): Job => ({
    runtime,
    root: ROOT,
    group,
    part,
  });
  if ("sample" in group) return (await takeTurns([job("sample")], TIMING))[0];
  const jobs = group.peers ? [job("cases"), job("peers")] : [job("cases")];
  const pooled: Samples = {};
  // One after another: copies of a ring would share the processor's cache.
  for (let i = 0; i < PROCESSES; i++) {
    for (const samples of await takeTurns(jobs, TIMING)) {
      for (const [name, costs] of Object.entries(samples)) {
        (pooled[name] ??= []).push(...costs);
      }
    }
  }
  return pooled;
}

/** The figure, from one cost that `pick` takes of each case's samples. */
function valueOf(
  figure: Figure,
  samples: Samples,
  pick: (costs: number[]) => number,
): number {
  const costs: Costs = {};
  for (const [name, all] of Object.entries(samples)) costs[name] = pick(all);
  return Number(figure.value(costs).toFixed(2));
}

function targetOn(runtime: string, { target }: Figure): number | undefined {
  return typeof target === "object" ? target[runtime] : target;
}

function verdicts(
  figure: Figure,
  { value, before, target }: { value: number; before: number; target?: number },
): string[] {
  if (Number.isNaN(value)) return ["skipped"];
  const { tolerance } = figure;
  const notes: string[] = [];
  if (target && timesWorse(figure, value, target) > 1) notes.push("MISSED");
  if (tolerance && timesWorse(figure, value, before) > tolerance) {
    notes.push("REGRESSION");
  }
  return notes;
}

function formatNumber(value: number): string {
  return Number.isNaN(value) ? "-" : value.toFixed(2);
}

function formatTarget({ better }: Figure, target?: number): string {
  return target ? `${better === "higher" ? "≥" : "≤"} ${target}` : "";
}

/** Prints a table of the figures on one runtime. */
export async function reportFigures(
  baseline: Values,
  { runtime, groups }: { runtime: Runtime; groups: FoundGroup[] },
): Promise<{ values: Values; hasRegression: boolean }> {
  const values: Values = {};
  const rows: string[][] = [];
  let hasRegression = false;
  for (const group of groups) {
    const samples = await measure(runtime, group);
    for (const figure of group.figures) {
      const name = `${group.name}: ${figure.name}`;
      const value = valueOf(figure, samples, median);
      const best = valueOf(figure, samples, (costs) => Math.min(...costs));
      const before = baseline[name] ?? NaN;
      const target = targetOn(runtime.name, figure);
      const notes = verdicts(figure, { value, before, target });
      hasRegression ||= notes.includes("REGRESSION");
      if (!Number.isNaN(value)) values[name] = value;
      const numbers = [value, best, before].map(formatNumber);
      const goal = formatTarget(figure, target);
      rows.push([name, ...numbers, goal, notes.join(", ")]);
    }
  }
  const header = [runtime.name, "median", "best", "baseline", "target", ""];
  console.log(table(header, rows).join("\n") + "\n");
  return { values, hasRegression };
}
