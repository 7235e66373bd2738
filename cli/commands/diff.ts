import type { Command } from "commander";
import process from "node:process";
import { Ring } from "../../src/ring.ts";
import { count, percent } from "../../src/base/wording.ts";
import { examples } from "../command.ts";
import { sideFlags, withDialectOptions } from "../input/dialect_flags.ts";
import { readLines } from "../input/key_lines.ts";
import { writeKeyObjects, writeKeyRows } from "../output/key_rows.ts";
import { measureMovement, type Movement } from "../../src/planning/movement.ts";
import { writeJson, writeLines } from "../output/output.ts";
import {
  POOL_HELP,
  type PoolFlags,
  readPoolFile,
  refuseUnusedFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { table } from "../output/table.ts";

const MOST_FLOWS = 20;

function describe(movement: Movement): string[] {
  const { moved, least, modulo, betweenUntouched, estimatedFrom, flows } =
    movement;
  const lines = table(["", "share of keys"], [
    ["moves", percent(moved)],
    ["the least that fits the weights", percent(least)],
    ["hash % n would move", percent(modulo)],
  ]);
  if (estimatedFrom) {
    lines.push(
      "",
      `What moves is estimated from ${
        count(estimatedFrom, "key")
      }: the two sides hash keys differently.`,
    );
  }
  if (!flows.length) return [...lines, "", "No key moves."];
  lines.push(
    "",
    ...table(
      ["from", "to", "share", ""],
      flows.slice(0, MOST_FLOWS).map(({ from, to, share, untouched }) => [
        from,
        to,
        percent(share, flows[0].share / 100),
        untouched ? "both untouched" : "",
      ]),
    ),
  );
  if (flows.length > MOST_FLOWS) {
    lines.push(
      `and ${
        count(flows.length - MOST_FLOWS, "smaller flow")
      }, which --json lists`,
    );
  }
  if (betweenUntouched) {
    lines.push(
      "",
      `${
        percent(betweenUntouched)
      } of keys move between untouched servers, whose address and weight stay.`,
    );
  }
  return lines;
}

async function listMovedKeys(
  [before, after]: Ring[],
  { keys: path, json }: { keys: string; json?: boolean },
): Promise<void> {
  const owners = (key: Uint8Array): { from: string; to: string } => ({
    from: before.get(key).address,
    to: after.get(key).address,
  });
  let [seen, moved] = [0, 0];
  async function* movedKeys(): ReturnType<typeof readLines> {
    for await (const keys of readLines(path)) {
      const moving = keys.filter((key) =>
        before.get(key).address !== after.get(key).address
      );
      seen += keys.length;
      moved += moving.length;
      yield moving;
    }
  }
  await (json ? writeKeyObjects(movedKeys(), owners) : writeKeyRows(
    movedKeys(),
    (key) => Object.values(owners(key)).join("\t"),
  ));
  process.stderr.write(
    `Moved: ${moved.toLocaleString("en-US")} of ${count(seen, "key")} (${
      percent(seen && moved / seen)
    }).\n`,
  );
}

async function diff(
  oldFile: string,
  newFile: string,
  flags: PoolFlags & { keys?: string },
): Promise<void> {
  const files = [
    await readPoolFile(oldFile, sideFlags(flags, "old")),
    await readPoolFile(newFile, sideFlags(flags, "new")),
  ];
  refuseUnusedFlags(flags, files);
  const rings = files.map(({ servers, dialect }) =>
    new Ring(servers, { dialect })
  );
  const { keys, json } = flags;
  if (keys !== undefined) return listMovedKeys(rings, { keys, json });
  const movement = measureMovement(rings[0], rings[1]);
  await (json ? writeJson(movement) : writeLines(describe(movement)));
}

export function addDiff(program: Command): void {
  const command = withPoolOptions(
    program.command("diff")
      .description("show how much moves between two pools, and where")
      .argument("<old>", POOL_HELP)
      .argument("<new>", "the same, after the change")
      .option(
        "--keys <file>",
        "print KEY<tab>FROM<tab>TO for those that move; - is standard input",
      ),
  );
  withDialectOptions(withDialectOptions(command, "old-"), "new-").addHelpText(
    "after",
    "\nEach dialect flag also comes for one side: --old-dialect, --new-hash and so on.\n" +
      examples(
        "diff pool.servers grown.servers",
        "diff pool.servers grown.servers --keys hot-keys.txt",
        "diff pool.servers pool.servers --old-dialect hashring --new-dialect libmemcached",
      ),
  ).action(diff);
}
