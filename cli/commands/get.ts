import type { Command } from "commander";
import { MAX_SERVERS } from "../../src/base/limits.ts";
import { examples, wholeNumber } from "../command.ts";
import { keyBatches } from "../input/key_lines.ts";
import { writeKeyObjects, writeKeyRows } from "../output/key_rows.ts";
import { printWarning } from "../output/output.ts";
import {
  loadRing,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";

async function get(
  file: string,
  keys: string[],
  flags: PoolFlags & { replicas?: number },
): Promise<void> {
  const ring = await loadRing(file, flags);
  const { replicas } = flags;
  const candidates = (key: Uint8Array): string[] =>
    ring.candidates(key, replicas).map((server) => server.address);
  const available = replicas && ring.candidates("", replicas).length;
  if (available !== replicas) {
    printWarning(
      `--replicas is ${replicas}, but the servers with a point number ${available}`,
    );
  }
  if (flags.json) {
    return writeKeyObjects(keyBatches(keys), (key) => {
      const { server: { address }, hash, point } = ring.locate(key);
      return {
        address,
        hash,
        point,
        ...replicas ? { candidates: candidates(key) } : {},
      };
    });
  }
  await writeKeyRows(
    keyBatches(keys),
    (key) => replicas ? candidates(key).join("\t") : ring.get(key).address,
  );
}

export function addGet(program: Command): void {
  withPoolOptions(
    program.command("get")
      .description("print KEY<tab>ADDRESS for each key")
      .argument("<file>", POOL_HELP)
      .argument(
        "[key...]",
        "with none, keys come from standard input, one a line",
      )
      .option(
        "--replicas <n>",
        "print N distinct servers, clockwise from the owner",
        wholeNumber(1, MAX_SERVERS),
      ),
  ).addHelpText(
    "after",
    examples(
      "get pool.servers user:1 user:2",
      "get pool.servers --replicas 2 user:1",
      "get pool.servers --dialect libmemcached < keys.txt",
      "get nutcracker.yml --pool sessions user:1",
      "get pool.servers -- -a-key-that-starts-with-a-dash",
    ),
  ).action(get);
}
