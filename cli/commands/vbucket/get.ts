import type { Command } from "commander";
import { examples } from "../../command.ts";
import { keyBatches } from "../../input/key_lines.ts";
import { writeKeyObjects, writeKeyRows } from "../../output/key_rows.ts";
import { HOST_FLAG, loadMap, MAP_HELP } from "../../input/map_file.ts";

async function get(
  file: string,
  keys: string[],
  flags: { host?: string; json?: boolean },
): Promise<void> {
  const map = await loadMap(file, flags);
  if (flags.json) {
    return writeKeyObjects(keyBatches(keys), (key) => {
      const { vbucket, active = null, replicas } = map.locate(key);
      return { vbucket, active, replicas };
    });
  }
  await writeKeyRows(keyBatches(keys), (key) => {
    const { vbucket, active = "-" } = map.locate(key);
    return `${vbucket}\t${active}`;
  });
}

export function addGet(parent: Command): void {
  parent.command("get")
    .description(
      "print KEY<tab>VBUCKET<tab>ADDRESS for each key; - is no server",
    )
    .argument("<map>", MAP_HELP)
    .argument(
      "[key...]",
      "with none, keys come from standard input, one a line",
    )
    .option("--json", "print JSON, with the replicas")
    .option(...HOST_FLAG)
    .addHelpText("after", examples("vbucket get map.json user:1 user:2"))
    .action(get);
}
