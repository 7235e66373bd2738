import type { Command } from "commander";
import { readLimited } from "../src/read_file.ts";
import { Ring } from "../src/ring.ts";
import { printWarning } from "./output.ts";

export interface PoolFlags {
  quirks?: boolean;
  json?: boolean;
}

export function withPoolOptions(command: Command): Command {
  return command
    .option(
      "--quirks",
      "read the file as libketama does, dropped digit and all",
    )
    .option("--json", "print JSON");
}

export async function loadRing(path: string, flags: PoolFlags): Promise<Ring> {
  return Ring.parse(await readLimited(path), {
    fileName: path,
    quirks: flags.quirks,
    onWarning: ({ line, message }) =>
      printWarning(`${path}, line ${line}: ${message}`),
  });
}
