import type { Command } from "commander";
import process from "node:process";
import { failover } from "../../../src/vbucket/coordinator/failover.ts";
import { count } from "../../../src/base/wording.ts";
import { examples, Exit } from "../../command.ts";
import { printWarning } from "../../output/output.ts";
import { loadMap, MAP_HELP, saveMap } from "../../input/map_file.ts";
import {
  connectAsCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "../../input/secret.ts";

async function run(
  file: string,
  stopped: string[],
  flags: CoordinatorFlags & { out?: string },
): Promise<void> {
  const before = await loadMap(file, flags);
  const connect = await connectAsCoordinator(flags);
  const { map, promoted, lost } = await failover(before, { connect, stopped });
  await saveMap(map, flags.out).catch((error) => {
    printWarning(
      "the replicas are promoted; run the command again to get the new map",
    );
    throw error;
  });
  process.stderr.write(
    `Promoted ${
      count(promoted.length, "vbucket")
    }. Writes that had not reached their replicas are lost.\nGive clients the new map, then plan from it and rebalance.\n`,
  );
  if (!lost.length) return;
  printWarning(
    `no copy is left of ${
      count(lost.length, "vbucket")
    }: the new map gives them no server, and the next rebalance needs --accept-loss`,
  );
  throw new Exit(1);
}

export function addFailover(parent: Command): void {
  withCoordinatorOptions(
    parent.command("failover")
      .description(
        "promote replicas in place of stopped servers, and write the new map",
      )
      .argument("<map>", MAP_HELP)
      .argument(
        "<address...>",
        "servers that you know have stopped, and are not just cut off",
      )
      .option("--out <file>", "write the map here, not to standard output"),
  ).addHelpText(
    "after",
    examples("vbucket failover map.json 127.0.0.1:11281 --out next.json"),
  ).action(run);
}
