import type { Command } from "commander";
import {
  failover,
  type FailoverResult,
} from "../../../src/vbucket/coordinator/failover.ts";
import type { ReplicaLag } from "../../../src/vbucket/coordinator/promote.ts";
import { count, listVBuckets } from "../../../src/base/wording.ts";
import { examples, Exit } from "../../command.ts";
import { printNote, printWarning } from "../../output/output.ts";
import { loadMap, MAP_HELP, saveMap } from "../../input/map_file.ts";
import {
  asCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "../../input/secret.ts";
import { adviseIn } from "./advice.ts";
import { timeAgo } from "./time_ago.ts";

/** What is known of the replicas that one server has promoted. */
function describeLag(lags: ReplicaLag[]): string {
  const seqnos = lags.reduce((sum, { seqno }) => sum + seqno, 0);
  const held = `${count(lags.length, "replica")} with ${
    count(seqnos, "write")
  }`;
  const intro = `${lags[0].address} had ${held}`;
  if (lags.every(({ behind }) => behind !== undefined)) {
    const behind = lags.reduce((sum, { behind = 0 }) => sum + behind, 0);
    if (behind === 0) return `${intro}, and no lag: nothing is lost.`;
    return `${intro}, ${count(behind, "write")} behind. Those are lost.`;
  }
  const oldest = lags.reduce(
    (time, { caughtUpAt = 0 }) => Math.min(time, caughtUpAt),
    Infinity,
  );
  if (oldest === 0) {
    return `${intro}. Their lag is unknown: they have no note of when they last caught up.`;
  }
  const when = `${new Date(oldest).toISOString()} (${timeAgo(oldest)})`;
  return `${intro}, last caught up at ${when}. Any later write may be lost.`;
}

function describeLags(lags: ReplicaLag[]): string[] {
  const addresses = new Set(lags.map(({ address }) => address));
  return [...addresses].sort().map((address) =>
    describeLag(lags.filter((lag) => lag.address === address))
  );
}

function describeLoss({ writesLost, lags }: FailoverResult): string {
  if (writesLost === null) {
    return "The number of lost writes is unknown: only the stopped server could tell.";
  }
  if (lags.length === 0) {
    return "This run promoted no replica, and lost no write.";
  }
  return `It lost ${count(writesLost, "write")} in all.`;
}

async function run(
  file: string,
  stopped: string[],
  flags: CoordinatorFlags & { out?: string; keep?: string },
): Promise<void> {
  const before = await loadMap(file, flags);
  const result = await asCoordinator(
    flags,
    (connect) => failover(before, { connect, stopped, keep: flags.keep }),
  ).catch(adviseIn({ command: "failover" }));
  const { map, revision, promoted, lost, lags } = result;
  await saveMap(map, { path: flags.out, afterFailover: revision }).catch(
    (error) => {
      printWarning(
        "the replicas are promoted; run the command again to get the new map",
      );
      throw error;
    },
  );
  const lines = [
    `Promoted ${count(promoted.length, "vbucket")}.`,
    ...describeLags(lags),
    describeLoss(result),
    map.forward
      ? "Clients get the new map from the servers. It keeps the rebalance that was under way."
      : "Clients get the new map from the servers. To have every replica again, plan from it.",
  ];
  lines.forEach((line) => printNote(line));
  if (lost.length === 0) return;
  printWarning(
    `no copy is left of ${count(lost.length, "vbucket")} (${
      listVBuckets(lost)
    }), so the new map gives them no server. If their server or its backup can be started, plan it back in. Only if not, \`rebalance --accept-loss\` starts them empty`,
  );
  throw new Exit(1);
}

export function addFailover(parent: Command): void {
  withCoordinatorOptions(
    parent.command("failover")
      .description(
        "promote the freshest replicas in place of stopped servers, and write the new map",
      )
      .argument("<map>", MAP_HELP)
      .argument(
        "<address...>",
        "servers that you know have stopped, and are not just cut off",
      )
      .option("--out <file>", "write the map here, not to standard output")
      .option(
        "--keep <address>",
        "where two replicas each have writes that the other lacks, promote this server's",
      ),
  ).addHelpText(
    "after",
    examples("vbucket failover map.json 127.0.0.1:11281 --out map.json"),
  ).action(run);
}
