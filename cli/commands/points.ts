import type { Command } from "commander";
import type { Ring } from "../../src/ring/ring.ts";
import { examples } from "../command.ts";
import { writeJsonArray, writeLines } from "../output/output.ts";
import {
  loadRing,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";

const POINTS_PER_WRITE = 2048;

function* textRows(ring: Ring): Generator<string> {
  for (const [point, { address }] of ring.points()) {
    yield `${point}\t${address}`;
  }
}

function* jsonBatches(ring: Ring): Generator<object[]> {
  let batch: object[] = [];
  for (const [point, { address }] of ring.points()) {
    batch.push({ point, address });
    if (batch.length < POINTS_PER_WRITE) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

async function points(file: string, flags: PoolFlags): Promise<void> {
  const ring = await loadRing(file, flags);
  if (flags.json) await writeJsonArray(jsonBatches(ring));
  else await writeLines(textRows(ring));
}

export function addPoints(program: Command): void {
  withPoolOptions(
    program.command("points")
      .description("print POINT<tab>ADDRESS for the whole continuum")
      .argument("<file>", POOL_HELP),
  ).addHelpText(
    "after",
    examples("points pool.servers", "points pool.servers | sha256sum"),
  ).action(points);
}
