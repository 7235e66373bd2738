import { type Command, Option } from "commander";
import { tally } from "../../../src/base/tally.ts";
import { VBucketMap } from "../../../src/vbucket/map/map.ts";
import {
  MAX_COUNT,
  MAX_REPLICAS,
} from "../../../src/vbucket/map/vbucket_of.ts";
import { count, percent } from "../../../src/base/wording.ts";
import { badUsage, examples, wholeNumber } from "../../command.ts";
import {
  printNote,
  printWarning,
  refuseOverwrite,
} from "../../output/output.ts";
import {
  ANY_DIALECT,
  FORMAT_FLAG,
  POOL_FLAG,
  readPoolFile,
  refuseUnusedFlags,
} from "../../input/pool_file.ts";
import { table } from "../../output/table.ts";
import { HOST_FLAG, loadMapFile, saveMap } from "../../input/map_file.ts";

interface PlanFlags {
  from?: string;
  count?: number;
  replicas?: number;
  out?: string;
  update?: string;
  forward?: string;
  host?: string;
  pool?: string;
  format?: string;
}

function holdings(
  map: VBucketMap,
): Record<"active" | "replica", Map<string | undefined, number>> {
  const held = { active: new Map(), replica: new Map() };
  for (const { active, replicas } of map.locations()) {
    tally(held.active, active, 1);
    for (const address of replicas) tally(held.replica, address, 1);
  }
  return held;
}

/** `+3`, `-3`, or nothing. */
function signed(change: number): string {
  if (change === 0) return "";
  return change > 0 ? `+${change}` : String(change);
}

function summariseNew(map: VBucketMap): string[] {
  const { active, replica } = holdings(map);
  const rows = map.servers.map((address) => [
    address,
    active.get(address) ?? 0,
    replica.get(address) ?? 0,
  ]);
  return table(["server", "active", "replica"], rows);
}

function summariseChange(before: VBucketMap, after: VBucketMap): string[] {
  const [was, is] = [holdings(before), holdings(after)];
  const cells = (address: string, role: "active" | "replica") => {
    const now = is[role].get(address) ?? 0;
    return [now, signed(now - (was[role].get(address) ?? 0))];
  };
  const addresses = new Set([...before.servers, ...after.servers]);
  const rows = [...addresses].map((address) => [
    address,
    ...cells(address, "active"),
    ...cells(address, "replica"),
  ]);
  let [moved, copied] = [0, 0];
  for (const move of before.compare(after)) {
    if (move.before.active !== move.after.active) moved++;
    const isNew = (replica: string) => !move.before.replicas.includes(replica);
    copied += move.after.replicas.filter(isNew).length;
  }
  const share = percent(moved / after.count);
  return [
    ...table(["server", "active", "", "replica", ""], rows),
    "",
    `Active vbuckets that move: ${moved} of ${after.count} (${share}). New replicas: ${copied}.`,
  ];
}

async function plan(poolFile: string, flags: PlanFlags): Promise<void> {
  const { update, from = update, out = update, forward, host, ...rest } = flags;
  if (forward !== undefined && from === undefined) {
    badUsage("Cannot use --forward: it needs the map in use, from --from");
  }
  const pool = await readPoolFile(poolFile, { ...rest, host }, ANY_DIALECT);
  refuseUnusedFlags(rest, [pool]);
  const loaded = from === undefined
    ? undefined
    : await loadMapFile(from, flags);
  const before = loaded?.current;
  const afterFailover = loaded?.afterFailover;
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
  // `rebalance` needs the old map too, to know the servers that leave.
  await refuseOverwrite(out, poolFile, update === undefined ? from : undefined);
  await refuseOverwrite(forward, poolFile, from, out);
  await saveMap(after, { path: out, afterFailover });
  if (forward !== undefined) {
    await saveMap(before!.withForward(after), { path: forward, afterFailover });
  }
  const summary = before ? summariseChange(before, after) : summariseNew(after);
  summary.forEach((line) => printNote(line));
}

export function addPlan(parent: Command): void {
  parent.command("plan")
    .description("write a balanced map for a pool, and summarise it")
    .argument("<pool>", "a server file; weight 0 drains a server")
    .option("--from <map>", "the map in use: move as little of it as can be")
    .option(
      "--count <n>",
      "vbuckets in a new map, a power of two (default: 1024)",
      wholeNumber(1, MAX_COUNT),
    )
    .option(
      "--replicas <n>",
      "replicas of each vbucket (default: as before, or 0)",
      wholeNumber(0, MAX_REPLICAS),
    )
    .option("--out <file>", "write the map here, not to standard output")
    .addOption(
      new Option(
        "--update <map>",
        "plan from this map and replace it, for `coordinate` to carry out",
      ).conflicts(["from", "out"]),
    )
    .option(
      "--forward <file>",
      "also write the old map with the new as its forward map",
    )
    .option(...POOL_FLAG)
    .option(...FORMAT_FLAG)
    .option(...HOST_FLAG)
    .addHelpText(
      "after",
      examples(
        "vbucket plan pool.servers --replicas 1 --out map.json",
        "vbucket plan grown.servers --update map.json",
        "vbucket plan grown.servers --from map.json --out next.json",
      ),
    ).action(plan);
}
