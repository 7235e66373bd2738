import type { Command } from "commander";
import process from "node:process";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { dialectCall } from "../../src/dialects/variants.ts";
import { count } from "../../src/base/wording.ts";
import { examples } from "../command.ts";
import { refuseOverwrite, saveFile, writeJson } from "../output/output.ts";
import {
  loadRing,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";

async function snapshot(
  file: string,
  out: string,
  flags: PoolFlags,
): Promise<void> {
  const ring = await loadRing(file, flags);
  const { dialect, servers } = ring;
  const bytes = ring.snapshot();
  await refuseOverwrite(out, file);
  await saveFile(out, bytes);
  if (flags.json) {
    return writeJson({
      file: out,
      bytes: bytes.length,
      servers: servers.length,
      dialect: dialect.name,
      options: dialect.options ?? {},
    });
  }
  const options = dialect === LIBKETAMA
    ? ""
    : `, { dialect: ${dialectCall(dialect)} }`;
  process.stderr.write(
    `Wrote ${out}: ${count(servers.length, "server")} in ${
      count(bytes.length, "byte")
    }.\n` +
      `Load it with Ring.fromSnapshot(bytes${options}).\n`,
  );
}

export function addSnapshot(program: Command): void {
  withPoolOptions(
    program.command("snapshot")
      .description("write the built ring, for a fast start")
      .argument("<file>", POOL_HELP)
      .argument("<out>", "the snapshot to write"),
  ).addHelpText("after", examples("snapshot pool.servers pool.snapshot"))
    .action(snapshot);
}
