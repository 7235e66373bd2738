import type { Command } from "commander";
import process from "node:process";

import { tally } from "../../../src/base/tally.ts";
import { VBucketMap } from "../../../src/vbucket/map/map.ts";
import { MAX_REPLICAS } from "../../../src/vbucket/map/vbucket_of.ts";
import { count, percent } from "../../../src/base/wording.ts";
import { badUsage, examples, wholeNumber } from "../../command.ts";
import { printWarning, refuseOverwrite } from "../../output/output.ts";
import {
  ANY_DIALECT,
  readPoolFile,
  refuseUnusedFlags,
} from "../../input/pool_file.ts";
import { table } from "../../output/table.ts";
import { HOST_FLAG, loadMap, saveMap } from "../../input/map_file.ts";

interface PlanFlags {
  from?: string;
  count?: number;
  replicas?: number;
  out?: string;
  forward?: string;
  host?: string;
  pool?: string;
}

function holdings(
  map?: VBucketMap,
): Record<"active" | "replica", Map<string | undefined, number>> {
  const held = { active: new Map(), replica: new Map() };
  for (const { active, replicas } of map?.locations() ?? []) {
    tally(held.active, active, 1);
    for (const address of replicas) tally(held.replica, address, 1);
  }
  return held;
}

function summarise(after: VBucketMap, before?: VBucketMap): string[] {
  const [was, is] = [before, after].map(holdings);
  const rows = [...new Set([...before?.servers ?? [], ...after.servers])].map((
    address,
  ) => [
    address,
    ...(["active", "replica"] as const).flatMap((role) => {
      const now = is[role].get(address) ?? 0;
      const change = now - (was[role].get(address) ?? 0);
      return before ? [now, change > 0 ? `+${change}` : change || ""] : [now];
    }),
  ]);
  if (!before) return table(["server", "active", "replica"], rows);
  const moves = before.compare(after);
  const moved =
    moves.filter(({ before, after }) => before.active !== after.active).length;
  const copied = moves.flatMap(({ before, after }) =>
    after.replicas.filter((each) => !before.replicas.includes(each))
  );
  return [
    ...table(["server", "active", "", "replica", ""], rows),
    "",
    `Active vbuckets that move: ${moved} of ${after.count} (${
      percent(moved / after.count)
    }). New replicas: ${copied.length}.`,
  ];
}

async function plan(poolFile: string, flags: PlanFlags): Promise<void> {
  const { from, out, forward, host, ...rest } = flags;
  if (forward !== undefined && from === undefined) {
    badUsage("Cannot use --forward: it needs the map in use, from --from");
  }
  const pool = await readPoolFile(poolFile, { ...rest, host }, ANY_DIALECT);
  refuseUnusedFlags(rest, [pool]);
  const before = from === undefined ? undefined : await loadMap(from, flags);
  if (before && flags.count !== undefined && flags.count !== before.count) {
    badUsage(`Cannot use --count: a map keeps its ${before.count} vbuckets`);
  }
  const after = before
    ? before.plan(pool.servers, flags)
    : VBucketMap.create(pool.servers, flags);
  const room = after.at(0).replicas.length;
  if (room < after.replicas) {
    printWarning(
      `the pool has room for only ${room} of ${
        count(after.replicas, "replica")
      }`,
    );
  }
  // A rebalance needs the old map too, to know the servers that leave.
  await refuseOverwrite(out, poolFile, from);
  await refuseOverwrite(forward, poolFile, from, out);
  await saveMap(after, out);
  if (forward !== undefined) await saveMap(before!.withForward(after), forward);
  process.stderr.write(summarise(after, before).join("\n") + "\n");
}

export function addPlan(parent: Command): void {
  parent.command("plan")
    .description("write a balanced map for a pool, and summarise it")
    .argument("<pool>", "a server file; weight 0 drains a server")
    .option("--from <map>", "the map in use: move as little of it as can be")
    .option(
      "--count <n>",
      "vbuckets in a new map, a power of two (default: 1024)",
      wholeNumber(1, 65_536),
    )
    .option(
      "--replicas <n>",
      "replicas of each vbucket (default: as before, or 0)",
      wholeNumber(0, MAX_REPLICAS),
    )
    .option("--out <file>", "write the map here, not to standard output")
    .option(
      "--forward <file>",
      "also write the map that clients hold during the rebalance",
    )
    .option("--pool <name>", "the pool to take from a twemproxy file")
    .option(...HOST_FLAG)
    .addHelpText(
      "after",
      examples(
        "vbucket plan pool.servers --replicas 1 --out map.json",
        "vbucket plan grown.servers --from map.json --out next.json --forward moving.json",
      ),
    ).action(plan);
}
