import type { Command } from "commander";
import { once } from "node:events";
import type { KetamaError } from "../../../src/base/error.ts";
import { hasCode } from "../../../src/base/error.ts";
import {
  replicate,
  replicateOnce,
} from "../../../src/vbucket/coordinator/replicate.ts";
import { checkSetup, survey } from "../../../src/vbucket/coordinator/survey.ts";
import type { VBucketMap } from "../../../src/vbucket/map/map.ts";
import type { Connect } from "../../../src/vbucket/protocol.ts";
import { badUsage, examples, interruptible } from "../../command.ts";
import { printWarning, write } from "../../output/output.ts";
import { loadMap, MAP_HELP } from "../../input/map_file.ts";
import {
  asCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "../../input/secret.ts";
import { adviseIn, explain } from "./advice.ts";

const CAUGHT_UP = "The replicas have caught up.\n";
const SITUATION = { command: "replicate" } as const;

interface Flags extends CoordinatorFlags {
  chain?: boolean;
  once?: boolean;
}

async function run(file: string, flags: Flags): Promise<void> {
  const map = await loadMap(file, flags);
  if (!map.locations().some(({ replicas }) => replicas.length)) {
    badUsage(
      `Cannot replicate ${file}: it has no replicas; plan some with --replicas`,
    );
  }
  await asCoordinator(
    flags,
    (connect) => feedReplicas(map, { flags, connect }),
  );
}

async function feedReplicas(
  map: VBucketMap,
  { flags, connect }: { flags: Flags; connect: Connect },
): Promise<void> {
  // A wrong secret or count ends the command, and is not tried for ever.
  checkSetup(await survey(map.servers, { count: map.count, connect }));
  const topology = flags.chain ? "chain" : "fan";
  await interruptible(async (signal) => {
    if (flags.once) {
      await replicateOnce(map, { connect, topology, signal })
        .catch(adviseIn(SITUATION));
      return await write(CAUGHT_UP);
    }
    const replication = replicate(map, {
      connect,
      topology,
      onError(error, { from, to }) {
        const problem =
          `not all is copied from ${from} to ${to}: ${error.message}`;
        const isOutOfStep = hasCode(error, "wrong-state", "stale-owner");
        const code = isOutOfStep ? (error as KetamaError).code : undefined;
        printWarning(explain({ code, message: problem }, SITUATION));
      },
    });
    const stopped = once(signal, "abort").then(replication.stop);
    try {
      await replication.caughtUp().catch((error) => {
        throw signal.reason ?? error;
      });
      await write(CAUGHT_UP);
      await stopped;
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
