import type { Command } from "commander";
import { KetamaError } from "../../../src/base/error.ts";
import {
  rebalance,
  type RebalanceProgress,
} from "../../../src/vbucket/coordinator/rebalance.ts";
import type { Loss } from "../../../src/vbucket/coordinator/recover.ts";
import { count, listVBuckets } from "../../../src/base/wording.ts";
import { examples, interruptible } from "../../command.ts";
import {
  printWarning,
  showProgress,
  write,
  writeJson,
} from "../../output/output.ts";
import { loadMap, MAP_HELP } from "../../input/map_file.ts";
import {
  connectAsCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "../../input/secret.ts";

const BAR_WIDTH = 30;
const AGAIN = "Run the same command again when every server answers.";
const OTHER_MAP =
  "If a server that is not in this map has them, give its map too.";
const ADVICE: Record<string, string> = {
  "no-copy":
    `If the pool is new, start it with --init. ${OTHER_MAP} Only if they are gone, --accept-loss starts them empty.`,
  "owner-unknown":
    `${OTHER_MAP} If their server has lost its data, --accept-loss makes the best copy left active.`,
  "rival-owners":
    "Save what you need from each. Then --keep ADDRESS keeps that server's copy and deletes the other's.",
  "unreachable":
    `${AGAIN} For one that is gone for good, see \`ketama vbucket failover\`.`,
  "transfer-aborted": AGAIN,
  "transfer-unsettled": `${AGAIN} Until then that vbucket may refuse requests.`,
  "stale":
    "Another coordinator may be running. If none is, run the same command again.",
};

const LOSSES: Record<
  Loss["kind"],
  (address: string, vbuckets: string) => string
> = {
  "emptied": (address, vbuckets) =>
    `every key is lost in ${vbuckets}, now empty on ${address}`,
  "rolled-back": (address, vbuckets) =>
    `the latest writes may be lost in ${vbuckets}, now served from the copy on ${address}`,
  "discarded": (address, vbuckets) =>
    `deleted the outdated copy of ${vbuckets} on ${address}, with any writes that only it had`,
};

function warnOfLosses(losses: Loss[]): void {
  for (const [kind, describe] of Object.entries(LOSSES)) {
    const ofKind = losses.filter((loss) => loss.kind === kind);
    for (const address of new Set(ofKind.map((loss) => loss.address))) {
      const here = ofKind.filter((loss) => loss.address === address);
      printWarning(
        describe(address, listVBuckets(here.map((loss) => loss.vbucket))),
      );
    }
  }
}

function progressBar({ phase, done, total }: RebalanceProgress): string {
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
    keep?: string;
    json?: boolean;
  },
): Promise<void> {
  const from = await loadMap(first, flags);
  const map = second === undefined ? from : await loadMap(second, flags);
  const connect = await connectAsCoordinator(flags);
  const { init, acceptLoss, keep } = flags;
  const losses: Loss[] = [];
  showProgress("asking the servers");
  const result = await interruptible((signal) =>
    rebalance(map, {
      connect,
      from,
      init,
      acceptLoss,
      keep,
      signal,
      onLoss: (loss) => losses.push(loss),
      onProgress: (progress) => showProgress(progressBar(progress)),
    })
  ).catch((error) => {
    if (!(error instanceof KetamaError && ADVICE[error.code])) throw error;
    throw new KetamaError(
      error.code,
      `${error.message}\n${ADVICE[error.code]}`,
    );
  }).finally(() => {
    showProgress("");
    warnOfLosses(losses);
  });
  const unserved = (map.forward ?? map).locations().filter(({ active }) =>
    !active
  );
  if (unserved.length) {
    printWarning(
      `the map gives no server to ${
        listVBuckets(unserved.map(({ vbucket }) => vbucket))
      }; \`ketama vbucket plan --from\` does`,
    );
  }
  await (flags.json ? writeJson({ ...result, losses }) : write(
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
      .option("--init", "start a new pool, empty")
      .option(
        "--accept-loss",
        "where the newest copy is gone, take the best one left",
      )
      .option(
        "--keep <address>",
        "where two servers have each been the owner, keep this one's copy",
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
