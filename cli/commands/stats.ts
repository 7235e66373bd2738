import type { Command } from "commander";
import { basename } from "node:path";
import { refuse } from "../../src/base/error.ts";
import { ownersOf } from "../../src/batch/owners.ts";
import { measureBalance } from "../../src/planning/balance.ts";
import { OwnerTally, type Spread } from "../../src/planning/key_tally.ts";
import type { Ring } from "../../src/ring/ring.ts";
import { examples } from "../command.ts";
import { inputName } from "../input/key_lines.ts";
import {
  checkKeyTableFlags,
  type KeyTableFlags,
  readKeyTable,
  withKeyColumnOptions,
} from "../input/key_table.ts";
import {
  loadRing,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import {
  refuseOverwrite,
  saveFile,
  writeJson,
  writeLines,
} from "../output/output.ts";
import { drawStats } from "../output/stats_svg.ts";
import { describeBalance, describeSpread } from "../output/stats_text.ts";

type StatsFlags = PoolFlags & KeyTableFlags & { svg?: string };

async function tallyKeys(
  ring: Ring,
  path: string,
  flags: KeyTableFlags,
): Promise<Spread> {
  const tally = new OwnerTally(ring);
  const batches = readKeyTable(path, { ...flags, wantsCounts: true });
  for await (const { keys, counts } of batches) {
    const owners = ownersOf(ring, keys);
    keys.forEach((key, i) => tally.add(key, counts?.[i] ?? 1, owners[i]));
  }
  const spread = tally.spread();
  if (spread.keys === 0) {
    refuse("invalid-file", {
      action: `read ${inputName(path)}`,
      rule: "it has no keys",
      remedy: "give one key a line, with a count after a tab if there is one",
    });
  }
  return spread;
}

async function stats(file: string, flags: StatsFlags): Promise<void> {
  checkKeyTableFlags(flags);
  await refuseOverwrite(flags.svg, file, flags.keys);
  const ring = await loadRing(file, flags);
  const spread = flags.keys === undefined
    ? undefined
    : await tallyKeys(ring, flags.keys, flags);
  const balance = spread ?? measureBalance(ring);
  if (flags.svg !== undefined) {
    const title = basename(file);
    await saveFile(flags.svg, drawStats(ring, { balance, spread, title }));
  }
  if (flags.json) return writeJson(balance);
  await writeLines(describeBalance(balance));
  if (spread) await writeLines(["", ...describeSpread(spread)]);
}

export function addStats(program: Command): void {
  const command = program.command("stats")
    .description("print each server's weight, points and exact share")
    .argument("<file>", POOL_HELP)
    .option("--svg <out>", "also draw the ring and the shares")
    .option(
      "--keys <file>",
      "also show how these keys spread: KEY or KEY<tab>COUNT lines, or CSV; " +
        "- is standard input",
    )
    .option("--count-column <column>", "the title or position of the count");
  withPoolOptions(withKeyColumnOptions(command)).addHelpText(
    "after",
    "\nThe difference column is relative: 22% against 20% is +10%.\n" +
      examples(
        "stats pool.servers",
        "stats pool.servers --svg pool.svg",
        "stats pool.servers --keys hot-keys.csv",
      ),
  ).action(stats);
}
