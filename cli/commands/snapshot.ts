import type { Command } from "commander";
import { Buffer } from "node:buffer";
import process from "node:process";
import { refuse } from "../../src/base/error.ts";
import { printableMessage } from "../../src/base/printable.ts";
import { count } from "../../src/base/wording.ts";
import { examples } from "../command.ts";
import {
  loadRing,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { refuseOverwrite, saveFile, writeJson } from "../output/output.ts";
import {
  loadingCall,
  refuseToReplaceSource,
  snapshotModule,
} from "../output/snapshot_module.ts";

/** `ring.js`, `ring.mjs`, `ring.ts` and `ring.mts`. */
const MODULE_NAME = /\.m?[jt]s$/i;
/** `ring.cjs` and `ring.cts`. */
const COMMONJS_NAME = /\.c[jt]s$/i;

function namesModule(out: string): boolean {
  if (COMMONJS_NAME.test(out)) {
    refuse("invalid-option", {
      action: `write ${out}`,
      rule: "a snapshot's module must be an ES module, not CommonJS",
      remedy: "end its name in .mjs or .mts",
    });
  }
  return MODULE_NAME.test(out);
}

async function snapshot(
  file: string,
  out: string,
  flags: PoolFlags & { module?: boolean },
): Promise<void> {
  const isModule = namesModule(out) || flags.module;
  const ring = await loadRing(file, flags);
  const { dialect, servers } = ring;
  const bytes = isModule ? Buffer.from(snapshotModule(ring)) : ring.snapshot();
  await refuseOverwrite(out, file);
  if (isModule) await refuseToReplaceSource(out);
  await saveFile(out, bytes);
  if (flags.json) {
    return writeJson({
      file: out,
      format: isModule ? "module" : "binary",
      bytes: bytes.length,
      servers: servers.length,
      dialect: dialect.name,
      options: dialect.options ?? {},
    });
  }
  const size = `${count(servers.length, "server")} in ${
    count(bytes.length, "byte")
  }`;
  const advice = isModule
    ? "Import it: its default export is the ring."
    : `Load it with ${loadingCall(dialect)}.`;
  process.stderr.write(printableMessage(`Wrote ${out}: ${size}.\n${advice}\n`));
}

export function addSnapshot(program: Command): void {
  withPoolOptions(
    program.command("snapshot")
      .description("write the built ring, for a fast start")
      .argument("<file>", POOL_HELP)
      .argument(
        "<out>",
        "the snapshot to write; a name that ends in .js, .mjs, .ts or .mts gets a module to import",
      )
      .option("--module", "write a module, whatever the name ends in"),
  ).addHelpText(
    "after",
    examples(
      "snapshot pool.servers pool.snapshot",
      "snapshot pool.servers src/ring.js",
    ),
  ).action(snapshot);
}
