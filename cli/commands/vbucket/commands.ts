import type { Command } from "commander";
import { examples } from "../../command.ts";
import { addCoordinate } from "./coordinate.ts";
import { addFailover } from "./failover.ts";
import { addGet } from "./get.ts";
import { addPlan } from "./plan.ts";
import { addRebalance } from "./rebalance.ts";
import { addReplicate } from "./replicate.ts";
import { addServe } from "./serve.ts";
import { addStatus } from "./status.ts";

const SUBCOMMANDS = [
  addGet,
  addPlan,
  addServe,
  addCoordinate,
  addStatus,
  addRebalance,
  addReplicate,
  addFailover,
];

export function addVBucket(program: Command): void {
  const parent = program.command("vbucket")
    .description("shard state with explicit ownership and safe hand-over")
    .addHelpText(
      "after",
      examples(
        "vbucket plan pool.servers --out map.json",
        "vbucket get map.json user:1",
        "vbucket help coordinate",
      ),
    );
  for (const add of SUBCOMMANDS) add(parent);
}
