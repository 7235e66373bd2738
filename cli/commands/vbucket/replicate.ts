import type { Command } from "commander";
import { once } from "node:events";
import { hasCode } from "../../../src/vbucket/protocol.ts";
import { replicate } from "../../../src/vbucket/coordinator/replicate.ts";
import { survey } from "../../../src/vbucket/coordinator/survey.ts";
import { badUsage, examples, interruptible } from "../../command.ts";
import { printWarning, write } from "../../output/output.ts";
import { loadMap, MAP_HELP } from "../../input/map_file.ts";
import {
  connectAsCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "../../input/secret.ts";

const OUT_OF_STEP =
  "If a server has restarted, run `ketama vbucket rebalance`. If the map has changed, start again with the new one.";

async function run(
  file: string,
  flags: CoordinatorFlags & { chain?: boolean; once?: boolean },
): Promise<void> {
  const map = await loadMap(file, flags);
  if (!map.locations().some(({ replicas }) => replicas.length)) {
    badUsage(
      `Cannot replicate ${file}: it has no replicas; plan some with --replicas`,
    );
  }
  const connect = await connectAsCoordinator(flags);
  // A wrong secret or count ends the command, and is not tried for ever.
  await survey(map.servers, { count: map.count, connect });
  await interruptible(async (signal) => {
    let failure: Error | undefined;
    const replication = replicate(map, {
      connect,
      topology: flags.chain ? "chain" : "fan",
      onError(error, { from, to }) {
        if (hasCode(error, "wrong-state")) error.message += `. ${OUT_OF_STEP}`;
        if (!flags.once) {
          return printWarning(
            `nothing is copied from ${from} to ${to}: ${error.message}`,
          );
        }
        failure ??= error;
        replication.stop();
      },
    });
    const stopped = once(signal, "abort").then(replication.stop);
    try {
      await replication.caughtUp().catch((error) => {
        throw failure ?? signal.reason ?? error;
      });
      await write("The replicas have caught up.\n");
      if (!flags.once) await stopped;
    } finally {
      await replication.stop();
    }
  });
}

export function addReplicate(parent: Command): void {
  withCoordinatorOptions(
    parent.command("replicate")
      .description("keep the replicas up to date, until it is stopped")
      .argument("<map>", MAP_HELP)
      .option(
        "--chain",
        "each replica reads from the one before, not from the active server",
      )
      .option("--once", "end when the replicas have caught up"),
  ).addHelpText("after", examples("vbucket replicate map.json")).action(run);
}
