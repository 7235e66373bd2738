import { Command } from "commander";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { table } from "../cli/output/table.ts";
import { FIGURES, type Measured, timesWorse } from "./figures.ts";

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

const baseline: Record<string, Measured> = JSON.parse(
  readFileSync(flags.baseline, "utf8"),
);
const figures = FIGURES.filter(({ group }) =>
  flags.group?.includes(group) ?? true
);
if (!figures.length) {
  const groups = new Set(FIGURES.map(({ group }) => group));
  console.error(`The groups are: ${[...groups].join(", ")}`);
  process.exit(2);
}

function measure([program, ...args]: string[], group: string): Measured {
  return JSON.parse(execFileSync(program, [...args, group], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  }));
}

let regressions = 0;
for (const [runtime, command] of Object.entries(RUNTIMES)) {
  const groups: Record<string, Measured> = {};
  const rows = figures.map((figure) => {
    const { name, group, target, tolerance } = figure;
    const measured = groups[group] ??= measure(command, group);
    const value = Number(figure.value(measured).toFixed(2));
    const before = baseline[runtime][name];
    const notes: string[] = [];
    if (Number.isNaN(value)) notes.push("skipped");
    else baseline[runtime][name] = value;
    if (target && timesWorse(figure, value, target) > 1) notes.push("MISSED");
    if (tolerance && timesWorse(figure, value, before) > tolerance) {
      notes.push("REGRESSION");
      regressions++;
    }
    const sign = figure.better === "higher" ? "≥" : "≤";
    return [
      name,
      Number.isNaN(value) ? "-" : value.toFixed(2),
      before?.toFixed(2) ?? "-",
      target ? `${sign} ${target}` : "",
      notes.join(", "),
    ];
  });
  const header = [runtime, "now", "baseline", "target", ""];
  console.log(table(header, rows).join("\n") + "\n");
}
if (flags.update) {
  writeFileSync(flags.baseline, JSON.stringify(baseline, null, 2) + "\n");
}
if (flags.check && regressions) process.exitCode = 1;
