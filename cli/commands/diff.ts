import type { Command } from "commander";
import { Buffer } from "node:buffer";
import process from "node:process";
import type { Ring } from "../../src/ring/ring.ts";
import { printable } from "../../src/base/printable.ts";
import { count, percent } from "../../src/base/wording.ts";
import { ownersOf } from "../../src/batch/owners.ts";
import { examples } from "../command.ts";
import { sideFlags, withDialectOptions } from "../input/dialect_flags.ts";
import {
  checkKeyTableFlags,
  type KeyTableFlags,
  readKeyTable,
  withKeyColumnOptions,
} from "../input/key_table.ts";
import { writeKeyObjects, writeKeyRows } from "../output/key_rows.ts";
import { measureMovement, type Movement } from "../../src/planning/movement.ts";
import { writeJson, writeLines } from "../output/output.ts";
import {
  buildRing,
  POOL_HELP,
  type PoolFlags,
  readPoolFile,
  refuseUnusedFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { table } from "../output/table.ts";

type DiffFlags = PoolFlags & KeyTableFlags;

const MAX_FLOWS = 20;

function describeFlows(flows: Movement["flows"]): string[] {
  // Every share gets the digits that a hundredth of the largest needs.
  const scale = flows[0].share / 100;
  const lines = table(
    ["from", "to", "share", ""],
    flows.slice(0, MAX_FLOWS).map(({ from, to, share, untouched }) => [
      printable(from),
      printable(to),
      percent(share, scale),
      untouched ? "both untouched" : "",
    ]),
  );
  if (flows.length <= MAX_FLOWS) return lines;
  const rest = count(flows.length - MAX_FLOWS, "smaller flow");
  return [...lines, `and ${rest}, which --json lists`];
}

function describe(movement: Movement): string[] {
  const { betweenUntouched, estimatedFrom, flows } = movement;
  const lines = table(["", "share of keys"], [
    ["moves", percent(movement.moved)],
    ["the least that fits the weights", percent(movement.least)],
    ["hash % n would move", percent(movement.modulo)],
  ]);
  if (estimatedFrom !== null) {
    lines.push(
      "",
      `What moves is estimated from ${count(estimatedFrom, "key")}: ` +
        "the two sides hash keys differently.",
    );
  }
  if (flows.length === 0) return [...lines, "", "No key moves."];
  lines.push("", ...describeFlows(flows));
  if (betweenUntouched > 0) {
    lines.push(
      "",
      `${percent(betweenUntouched)} of keys move between untouched servers, ` +
        "whose address and weight stay.",
    );
  }
  return lines;
}

async function listMovedKeys(
  [before, after]: Ring[],
  path: string,
  flags: DiffFlags,
): Promise<void> {
  const owners = (key: Uint8Array): { from: string; to: string } => ({
    from: before.get(key).address,
    to: after.get(key).address,
  });
  let seen = 0;
  let moved = 0;
  async function* movedKeys(): AsyncGenerator<Buffer[]> {
    const batches = readKeyTable(path, { ...flags, wantsCounts: false });
    for await (const { keys } of batches) {
      const from = ownersOf(before, keys);
      const to = ownersOf(after, keys);
      const moving = keys.filter((_, i) =>
        before.servers[from[i]].address !== after.servers[to[i]].address
      );
      seen += keys.length;
      moved += moving.length;
      yield moving.map((key) => Buffer.from(key));
    }
  }
  if (flags.json) {
    await writeKeyObjects(movedKeys(), owners);
  } else {
    await writeKeyRows(movedKeys(), (key) => {
      const { from, to } = owners(key);
      return `${from}\t${to}`;
    });
  }
  const share = percent(seen > 0 ? moved / seen : 0);
  const part = moved.toLocaleString("en-US");
  process.stderr.write(`Moved: ${part} of ${count(seen, "key")} (${share}).\n`);
}

async function diff(
  oldFile: string,
  newFile: string,
  flags: DiffFlags,
): Promise<void> {
  checkKeyTableFlags(flags);
  const files = [
    await readPoolFile(oldFile, sideFlags(flags, "old")),
    await readPoolFile(newFile, sideFlags(flags, "new")),
  ];
  refuseUnusedFlags(flags, files);
  const rings = files.map(buildRing);
  if (flags.keys !== undefined) return listMovedKeys(rings, flags.keys, flags);
  const movement = measureMovement(rings[0], rings[1]);
  await (flags.json ? writeJson(movement) : writeLines(describe(movement)));
}

export function addDiff(program: Command): void {
  const command = program.command("diff")
    .description("show how much moves between two pools, and where")
    .argument("<old>", POOL_HELP)
    .argument("<new>", "the same, after the change")
    .option(
      "--keys <file>",
      "print KEY<tab>FROM<tab>TO for those that move, from a key a line or " +
        "CSV; - is standard input",
    );
  withPoolOptions(withKeyColumnOptions(command));
  withDialectOptions(command, "old-");
  withDialectOptions(command, "new-");
  command.addHelpText(
    "after",
    "\nEach dialect flag also comes for one side: --old-dialect, --new-hash and so on.\n" +
      examples(
        "diff pool.servers grown.servers",
        "diff pool.servers grown.servers --keys hot-keys.txt",
        "diff pool.servers pool.servers --old-dialect hashring --new-dialect libmemcached",
      ),
  ).action(diff);
}
