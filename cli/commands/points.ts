import type { Command } from "commander";
import type { Ring } from "../../src/ring.ts";
import { examples } from "../command.ts";
import { writeJsonArray, writeLines } from "../output/output.ts";
import {
  loadRing,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";

function* textRows(ring: Ring): Generator<string> {
  for (const [point, { address }] of ring.points()) {
    yield `${point}\t${address}`;
  }
}

function* jsonBatches(ring: Ring): Generator<object[]> {
  const batch: object[] = [];
  for (const [point, { address }] of ring.points()) {
    if (batch.push({ point, address }) === 2048) yield batch.splice(0);
  }
  yield batch;
}

export function addPoints(program: Command): void {
  withPoolOptions(
    program.command("points")
      .description("print POINT<tab>ADDRESS for the whole continuum")
      .argument("<file>", POOL_HELP),
  ).addHelpText(
    "after",
    examples("points pool.servers", "points pool.servers | sha256sum"),
  ).action(async (file: string, flags: PoolFlags) => {
    const ring = await loadRing(file, flags);
    await (flags.json
      ? writeJsonArray(jsonBatches(ring))
      : writeLines(textRows(ring)));
  });
}
