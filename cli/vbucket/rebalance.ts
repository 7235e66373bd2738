import type { Command } from "commander";
import { KetamaError } from "../../src/error.ts";
import {
  rebalance,
  type RebalanceProgress,
} from "../../src/vbucket/rebalance.ts";
import { count } from "../../src/wording.ts";
import { examples, interruptible } from "../command.ts";
import { showProgress, write, writeJson } from "../output.ts";
import { loadMap, MAP_HELP } from "./map_file.ts";
import {
  connectAsCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "./secret.ts";

const BAR_WIDTH = 30;
const AGAIN = "Run the same command again when every server answers.";
const ADVICE: Record<string, string> = {
  "no-copy":
    "For a new pool, --init starts them empty. If a server that is leaving has them, give the old map too.",
  "owner-unknown":
    "If a server that is leaving has it, give the old map too. If its server lost it, --accept-loss takes the best copy left.",
  "unreachable":
    `${AGAIN} For one that is gone for good, see \`ketama vbucket failover\`.`,
  "transfer-aborted": AGAIN,
  "transfer-unsettled": `Until then that vbucket may refuse requests. ${AGAIN}`,
  "stale":
    "Another coordinator may be running. If none is, run the same command again.",
};

export function progressBar({ phase, done, total }: RebalanceProgress): string {
  const filled = Math.floor(BAR_WIDTH * (total ? done / total : 1));
  const label = phase === "transfer" ? "transferring" : "filling replicas";
  return `[${
    "#".repeat(filled).padEnd(BAR_WIDTH, ".")
  }] ${done}/${total} ${label}`;
}

async function run(
  first: string,
  second: string | undefined,
  flags: CoordinatorFlags & {
    init?: boolean;
    acceptLoss?: boolean;
    json?: boolean;
  },
): Promise<void> {
  const from = await loadMap(first, flags);
  const map = second === undefined ? from : await loadMap(second, flags);
  const connect = await connectAsCoordinator(flags);
  const { init, acceptLoss } = flags;
  showProgress("asking the servers");
  const result = await interruptible((signal) =>
    rebalance(map, {
      connect,
      from,
      init,
      acceptLoss,
      signal,
      onProgress: (progress) => showProgress(progressBar(progress)),
    })
  ).catch((error) => {
    if (!(error instanceof KetamaError && ADVICE[error.code])) throw error;
    throw new KetamaError(
      error.code,
      `${error.message}\n${ADVICE[error.code]}`,
    );
  }).finally(() => showProgress(""));
  await (flags.json ? writeJson(result) : write(
    `The servers match the map: ${
      count(result.transferred, "vbucket")
    } transferred, ${count(result.replicasFilled, "replica")} filled.\n`,
  ));
}

export function addRebalance(parent: Command): void {
  withCoordinatorOptions(
    parent.command("rebalance")
      .description(
        "bring the servers to a map; run it again after an interruption or a restart",
      )
      .argument("<map>", MAP_HELP)
      .argument(
        "[next]",
        "the map to move to, unless the first has it as its forward map",
      )
      .option("--init", "start the vbuckets that no server has, empty")
      .option(
        "--accept-loss",
        "where the newest copy is gone, take the best one left",
      )
      .option("--json", "print JSON"),
  ).addHelpText(
    "after",
    examples(
      "vbucket rebalance map.json --init",
      "vbucket rebalance map.json next.json",
    ),
  ).action(run);
}
