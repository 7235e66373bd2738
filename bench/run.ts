// `deno task bench`. docs/performance.md explains the method.
import { Command, Option } from "commander";
import {
  existsSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { compareWith } from "./against.ts";
import { checkOut, findCommit } from "./checkout.ts";
import { allGroups, type FoundGroup, groupsNamed } from "./find_groups.ts";
import { findRuntimes, MeasuringError } from "./measuring_process.ts";
import { reportFigures, type Values } from "./report.ts";
import type { Verdict } from "./statistics.ts";

const flags = new Command("deno task bench")
  .addOption(
    new Option("--against <ref>", "compare with the code at this git ref")
      .conflicts(["update", "baseline"]),
  )
  .option("--check", "fail on a slowdown since the ref, or since the baseline")
  .option("--group <name...>", "measure only these groups, or files of groups")
  .option("--update", "write this run's figures to the baseline")
  .option("--baseline <file>", "the baseline", "bench/baseline.json")
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse()
  .opts<{
    against?: string;
    check?: true;
    group?: string[];
    update?: true;
    baseline: string;
  }>();

/** The status is 2, since 1 means a slowdown. */
function fail(message: string): never {
  console.error(message);
  process.exit(2);
}

function chooseGroups(all: FoundGroup[], names: string[]): FoundGroup[] {
  const unknown = names.find((name) => !groupsNamed(all, name).length);
  if (unknown !== undefined) {
    const list = [...Map.groupBy(all, ({ file }) => file)].map((
      [file, groups],
    ) => `  ${file}: ${groups.map(({ name }) => `"${name}"`).join(", ")}`);
    fail(
      `--group must name one of these files or groups, found "${unknown}":\n` +
        list.join("\n"),
    );
  }
  return [...new Set(names.flatMap((name) => groupsNamed(all, name)))];
}

/** Each runtime that has any of the groups to measure, with those groups. */
function byRuntime(groups: FoundGroup[]) {
  return findRuntimes().map((runtime) => ({
    runtime,
    groups: groups.filter(({ only }) => !only || only === runtime.name),
  })).filter(({ groups }) => groups.length > 0);
}

/** Resolves to whether anything is slower than at the ref. */
async function runAgainst(ref: string, groups: FoundGroup[]): Promise<boolean> {
  const commit = findCommit(ref) ??
    fail(
      `--against must name a commit in this clone, found "${ref}"; fetch it first`,
    );
  const folder = mkdtempSync(join(tmpdir(), "ketama-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  process.on("SIGINT", () => process.exit(130));
  const root = checkOut(commit, folder);
  console.log(
    `The change in cost from ${commit.slice(0, 7)} to the working tree:\n`,
  );
  const verdicts: Verdict[] = [];
  for (const work of byRuntime(groups)) {
    verdicts.push(...await compareWith(root, work));
  }
  if (verdicts.length === 0) {
    fail(`Nothing was compared: at least one of the groups must run at ${ref}`);
  }
  return verdicts.includes("slower");
}

/** Resolves to whether any figure is worse than the baseline allows. */
async function runFigures(
  file: string,
  groups: FoundGroup[],
): Promise<boolean> {
  if (!existsSync(file) && !flags.update) {
    fail(`The baseline ${file} must exist; write it with --update`);
  }
  if (flags.check) {
    console.error(
      "A baseline holds only on the machine that wrote it. Elsewhere, add --against REF.",
    );
  }
  const baseline: Record<string, Values> = existsSync(file)
    ? JSON.parse(readFileSync(file, "utf8"))
    : {};
  let isWorse = false;
  for (const work of byRuntime(groups)) {
    const before = baseline[work.runtime.name] ?? {};
    const { values, hasRegression } = await reportFigures(before, work);
    isWorse ||= hasRegression;
    // A run of every group also drops the figures that no longer exist.
    baseline[work.runtime.name] = flags.group
      ? { ...before, ...values }
      : values;
  }
  if (flags.update) {
    writeFileSync(file, JSON.stringify(baseline, null, 2) + "\n");
  }
  return isWorse;
}

const all = await allGroups();
const chosen = flags.group && chooseGroups(all, flags.group);
try {
  const isSlower = flags.against === undefined
    ? await runFigures(flags.baseline, chosen ?? all)
    // A group that takes its own samples needs minutes, so it has to be named.
    : await runAgainst(
      flags.against,
      chosen ?? all.filter((group) => "cases" in group),
    );
  if (flags.check && isSlower) process.exitCode = 1;
} catch (error) {
  if (error instanceof MeasuringError) fail(error.message);
  throw error;
}
