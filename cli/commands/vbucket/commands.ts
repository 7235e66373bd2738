import type { Command } from "commander";
import { examples } from "../../command.ts";
import { addFailover } from "./failover.ts";
import { addGet } from "./get.ts";
import { addPlan } from "./plan.ts";
import { addRebalance } from "./rebalance.ts";
import { addReplicate } from "./replicate.ts";
import { addServe } from "./serve.ts";

export function addVBucket(program: Command): void {
  const parent = program.command("vbucket")
    .description("shard state with explicit ownership and safe hand-over")
    .addHelpText(
      "after",
      examples(
        "vbucket plan pool.servers --out map.json",
        "vbucket get map.json user:1",
        "vbucket help rebalance",
      ),
    );
  for (
    const add of [
      addGet,
      addPlan,
      addServe,
      addRebalance,
      addReplicate,
      addFailover,
    ]
  ) add(parent);
}
