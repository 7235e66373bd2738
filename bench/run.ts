import { Command } from "commander";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { table } from "../cli/output/table.ts";
import { timesWorse } from "./figures.ts";
import { type Costs, type Figure, loadGroups, type Samples } from "./group.ts";

const MEASURE = fileURLToPath(new URL("measure.ts", import.meta.url));
const RUNTIMES: Record<string, string[]> = {
  deno: [process.execPath, "run", "-A", "--v8-flags=--expose-gc", MEASURE],
  bun: ["npx", "-y", "bun@1.5.0", MEASURE],
};

const flags = new Command("deno task bench")
  .option("--check", "fail on a regression from the baseline")
  .option("--update", "write this run's figures to the baseline")
  .option("--group <name...>", "measure only these groups")
  .option("--baseline <file>", "the baseline", "bench/baseline.json")
  .parse()
  .opts<{ check?: true; update?: true; group?: string[]; baseline: string }>();

function measure([program, ...args]: string[], group: string): Samples {
  return JSON.parse(execFileSync(program, [...args, group], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  }));
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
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

const allGroups = await loadGroups();
const names = allGroups.map(({ name }) => name);
if (flags.group?.some((name) => !names.includes(name))) {
  console.error(`The groups are: ${names.join(", ")}`);
  process.exit(2);
}
const groups = allGroups.filter(({ name }) =>
  flags.group?.includes(name) ?? true
);
const baseline: Record<string, Record<string, number>> = JSON.parse(
  readFileSync(flags.baseline, "utf8"),
);

for (const [runtime, command] of Object.entries(RUNTIMES)) {
  const rows: string[][] = [];
  for (const group of groups) {
    const samples = measure(command, group.name);
    for (const figure of group.figures) {
      const name = `${group.name}: ${figure.name}`;
      const value = valueOf(figure, samples, median);
      const best = valueOf(figure, samples, (costs) => Math.min(...costs));
      const before = baseline[runtime][name] ?? NaN;
      const target = targetOn(runtime, figure);
      const notes = verdicts(figure, { value, before, target });
      if (flags.check && notes.includes("REGRESSION")) process.exitCode = 1;
      if (!Number.isNaN(value)) baseline[runtime][name] = value;
      const numbers = [value, best, before].map(formatNumber);
      const goal = formatTarget(figure, target);
      rows.push([name, ...numbers, goal, notes.join(", ")]);
    }
  }
  const header = [runtime, "median", "best", "baseline", "target", ""];
  console.log(table(header, rows).join("\n") + "\n");
}
if (flags.update) {
  writeFileSync(flags.baseline, JSON.stringify(baseline, null, 2) + "\n");
}
