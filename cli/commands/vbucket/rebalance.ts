import type { Command } from "commander";
import { rebalance } from "../../../src/vbucket/coordinator/rebalance.ts";
import type { RebalanceProgress } from "../../../src/vbucket/coordinator/reconcile.ts";
import type { Loss } from "../../../src/vbucket/coordinator/recover.ts";
import type { MapSource } from "../../../src/vbucket/coordinator/goal.ts";
import { askForMap } from "../../../src/vbucket/discovery.ts";
import { checksumOf, isOutdated } from "../../../src/vbucket/map/lineage.ts";
import type { VBucketMap } from "../../../src/vbucket/map/map.ts";
import type { Connect } from "../../../src/vbucket/protocol.ts";
import { refuse } from "../../../src/base/error.ts";
import { count, listVBuckets } from "../../../src/base/wording.ts";
import { examples, interruptible } from "../../command.ts";
import {
  printWarning,
  showProgress,
  write,
  writeJson,
} from "../../output/output.ts";
import { loadMapFile, MAP_HELP } from "../../input/map_file.ts";
import {
  asCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "../../input/secret.ts";
import { adviseIn, warnOfLosses } from "./advice.ts";

const BAR_WIDTH = 30;

function progressBar({ phase, done, total }: RebalanceProgress): string {
  const filled = Math.floor(BAR_WIDTH * (total ? done / total : 1));
  const label = phase === "transfer" ? "transferring" : "filling replicas";
  const bar = "#".repeat(filled).padEnd(BAR_WIDTH, ".");
  return `[${bar}] ${done}/${total} ${label}`;
}

/** An old file must not undo a newer map, unless the command names that map too. */
async function checkUpToDate(
  { current: map, afterFailover }: MapSource,
  { from, file, connect }: { from: VBucketMap; file: string; connect: Connect },
): Promise<void> {
  const servers = [...from.servers, ...map.servers];
  const { newest } = await askForMap(servers, { connect });
  if (!newest || !isOutdated(map, newest)) return;
  const isMeant = newest.rev === afterFailover ||
    checksumOf(from) === checksumOf(newest.map);
  if (isMeant) return;
  refuse("outdated-map", {
    action: `rebalance to ${file}`,
    rule:
      `the servers have replaced that map, and are at revision ${newest.rev}`,
    remedy:
      `give the map in use, which a server hands out at /map. To go back, run \`rebalance MAP_IN_USE ${file}\``,
  });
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
  const start = await loadMapFile(first, flags);
  const from = start.current;
  const file = second ?? first;
  const source = second === undefined
    ? start
    : await loadMapFile(second, flags);
  const map = source.current;
  const { init, acceptLoss, keep } = flags;
  const losses: Loss[] = [];
  showProgress("asking the servers");
  const carryOut = async (connect: Connect, signal: AbortSignal) => {
    await checkUpToDate(source, { from, file, connect });
    return await rebalance(map, {
      connect,
      from,
      init,
      acceptLoss,
      keep,
      signal,
      onLoss: (loss) => losses.push(loss),
      onProgress: (progress) => showProgress(progressBar(progress)),
    });
  };
  const result = await asCoordinator(
    flags,
    (connect) => interruptible((signal) => carryOut(connect, signal)),
  ).catch(adviseIn({ command: "rebalance", init })).finally(() => {
    showProgress("");
    warnOfLosses(losses);
  });
  const unserved = (map.forward ?? map).locations()
    .filter(({ active }) => active === undefined)
    .map(({ vbucket }) => vbucket);
  if (unserved.length > 0) {
    const vbuckets = listVBuckets(unserved);
    printWarning(
      `the map gives no server to ${vbuckets}; \`ketama vbucket plan --from\` does`,
    );
  }
  if (flags.json) return await writeJson({ ...result, losses });
  const transferred = count(result.transferred, "vbucket");
  const filled = count(result.replicasFilled, "replica");
  await write(
    `The servers match the map: ${transferred} transferred, ${filled} filled.\n`,
  );
}

export function addRebalance(parent: Command): void {
  withCoordinatorOptions(
    parent.command("rebalance")
      .description(
        "bring the servers to a map once; run it again after an interruption or a restart",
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
        "where two copies of a vbucket disagree, keep this server's",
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
