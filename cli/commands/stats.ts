import type { Command } from "commander";
import { basename } from "node:path";
import { count, percent } from "../../src/base/wording.ts";
import {
  type Balance,
  excess,
  formatExcess,
  measureBalance,
} from "../../src/planning/balance.ts";
import { examples } from "../command.ts";
import {
  refuseOverwrite,
  saveFile,
  writeJson,
  writeLines,
} from "../output/output.ts";
import {
  loadRing,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { drawStats } from "../output/stats_svg.ts";
import { table } from "../output/table.ts";

function describe({ dialect, points, deviation, servers }: Balance): string[] {
  const busiest = servers.reduce((a, b) => excess(b) > excess(a) ? b : a);
  const scale = 1 / servers.length;
  return [
    ...table(
      ["address", "weight", "points", "share", "by weight", "difference"],
      servers.map((server) => [
        server.address,
        server.weight,
        server.points,
        percent(server.share, scale),
        percent(server.weightShare, scale),
        formatExcess(server),
      ]),
    ),
    "",
    `${count(servers.length, "server")}, ${
      count(points, "point")
    }, ${dialect}.`,
    `Shares differ from the weights by ${
      percent(deviation)
    } (standard deviation).`,
    ...excess(busiest) > 0
      ? [
        `The most overloaded is ${busiest.address}, at ${
          formatExcess(busiest)
        }.`,
      ]
      : [],
  ];
}

async function stats(
  file: string,
  flags: PoolFlags & { svg?: string },
): Promise<void> {
  const ring = await loadRing(file, flags);
  const balance = measureBalance(ring);
  if (flags.svg !== undefined) {
    await refuseOverwrite(flags.svg, file);
    await saveFile(flags.svg, drawStats(ring, balance, basename(file)));
  }
  await (flags.json ? writeJson(balance) : writeLines(describe(balance)));
}

export function addStats(program: Command): void {
  withPoolOptions(
    program.command("stats")
      .description("print each server's weight, points and exact share")
      .argument("<file>", POOL_HELP)
      .option("--svg <out>", "also draw the ring and the shares"),
  ).addHelpText(
    "after",
    examples("stats pool.servers", "stats pool.servers --svg pool.svg"),
  ).action(stats);
}
