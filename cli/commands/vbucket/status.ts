import type { Command } from "commander";
import { count } from "../../../src/base/wording.ts";
import {
  type LinkStatus,
  type PoolStatus,
  poolStatus,
  type ServerStatus,
} from "../../../src/vbucket/coordinator/pool_status.ts";
import { examples, Exit } from "../../command.ts";
import { loadMap, MAP_HELP } from "../../input/map_file.ts";
import {
  asCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "../../input/secret.ts";
import { printWarning, writeJson, writeLines } from "../../output/output.ts";
import { table } from "../../output/table.ts";
import { explainAll } from "./advice.ts";
import { timeAgo } from "./time_ago.ts";

const STATES = ["active", "replica", "pending", "dead"] as const;
const UNKNOWN = "-";

function conditionOf(server: ServerStatus): string {
  const { up, misconfigured, inMap, damaged, restarted } = server;
  if (misconfigured) return "misconfigured";
  if (!up) return "down";
  if (server.storageFailing) return "failing";
  if (server.suspended) return "suspended";
  if (!inMap) return "unused";
  if (damaged) return "damaged";
  return restarted ? "restarted" : "up";
}

function serverTable(servers: ServerStatus[]): string[] {
  const rows = servers.map((server) => [
    server.address,
    conditionOf(server),
    ...STATES.map((state) => server.vbuckets?.[state] ?? UNKNOWN),
    server.revision ?? UNKNOWN,
  ]);
  return table(["server", "is", ...STATES, "revision"], rows);
}

function replicaTable(links: LinkStatus[]): string[] {
  if (links.length === 0) return [];
  const rows = links.map((link) => [
    link.replica,
    link.owner,
    link.vbuckets,
    link.unfilled ?? UNKNOWN,
    link.behind ?? UNKNOWN,
    link.caughtUpAt === undefined ? UNKNOWN : timeAgo(link.caughtUpAt),
  ]);
  const header = [
    "replica",
    "of",
    "vbuckets",
    "unfilled",
    "lag in writes",
    "caught up",
  ];
  return ["", ...table(header, rows)];
}

function summarise(status: PoolStatus, total: number): string[] {
  const { revision, served, moving, shortOfReplicas } = status;
  const map = revision > 0 ? `Map revision ${revision}` : "No server has a map";
  const move = moving > 0 ? `, and ${moving} have yet to move` : "";
  const lines = [`${map}: ${served} of ${total} vbuckets are served${move}.`];
  if (shortOfReplicas > 0 && moving === 0) {
    lines.push(
      `The map leaves ${
        count(shortOfReplicas, "vbucket")
      } short of replicas. Plan again, with enough servers.`,
    );
  }
  return lines;
}

async function run(
  file: string,
  flags: CoordinatorFlags & { json?: boolean },
): Promise<void> {
  const map = await loadMap(file, flags);
  const status = await asCoordinator(
    flags,
    (connect) => poolStatus(map, { connect }),
  );
  if (flags.json) {
    await writeJson(status);
  } else {
    await writeLines([
      ...serverTable(status.servers),
      ...replicaTable(status.replicas),
      "",
      ...summarise(status, map.count),
    ]);
    for (const warning of explainAll(status.problems, { command: "status" })) {
      printWarning(warning);
    }
  }
  if (status.problems.length > 0) throw new Exit(1);
}

export function addStatus(parent: Command): void {
  withCoordinatorOptions(
    parent.command("status")
      .description(
        "show each server's states and each replica's lag; exit 1 on a problem",
      )
      .argument("<map>", MAP_HELP)
      .option("--json", "print JSON"),
  ).addHelpText("after", examples("vbucket status map.json")).action(run);
}
