/**
 * The `ketama` command. Run this module, or call {@linkcode main}.
 *
 * ```sh
 * deno run -A jsr:@ketama/ketama/cli get pool.servers user:1
 * ```
 *
 * @module
 */
import { Command, CommanderError } from "commander";
import process from "node:process";
import metadata from "../jsr.json" with { type: "json" };
import { KetamaError } from "../src/base/error.ts";
import { addCheck } from "./commands/check.ts";
import { examples, Exit } from "./command.ts";
import { addConform } from "./commands/conform.ts";
import { addDialects } from "./commands/dialects.ts";
import { addDiff } from "./commands/diff.ts";
import { addGet } from "./commands/get.ts";
import { addGolden } from "./commands/golden.ts";
import { addIdentify } from "./commands/identify.ts";
import { isEntryPoint } from "./entry_point.ts";
import { ClosedPipe, muteStreamErrors, printError } from "./output/output.ts";
import { addObserve } from "./commands/observe.ts";
import { addPoints } from "./commands/points.ts";
import { addSnapshot } from "./commands/snapshot.ts";
import { addStats } from "./commands/stats.ts";
import { addVBucket } from "./commands/vbucket/commands.ts";

const COMMANDS = [
  addGet,
  addPoints,
  addCheck,
  addStats,
  addDiff,
  addSnapshot,
  addDialects,
  addObserve,
  addIdentify,
  addConform,
  addGolden,
  addVBucket,
];

function createProgram(): Command {
  const program = new Command("ketama")
    .description("Consistent hashing with exactly libketama's answers.")
    .version(metadata.version)
    .exitOverride()
    .addHelpText(
      "after",
      examples(
        "get pool.servers user:1 user:2",
        "check pool.servers",
        "conform -- python3 adapter.py",
        "help get",
      ) +
        "\n\nExit status: 0 for success, 1 where a check found a difference," +
        "\n2 for bad usage or input.",
    );
  for (const add of COMMANDS) add(program);
  return program;
}

/**
 * Runs the command line.
 *
 * @example
 * ```ts
 * import { main } from "@ketama/ketama/cli";
 * import assert from "node:assert/strict";
 *
 * assert.equal(await main(["get", "examples/pool.servers", "user:1"]), 0);
 * ```
 *
 * @param args The arguments after `ketama`.
 * @returns The exit status: 0 for success, 1 where a check found a difference,
 * and 2 for bad usage or input.
 */
export async function main(args: readonly string[]): Promise<number> {
  muteStreamErrors();
  try {
    await createProgram().parseAsync(args, { from: "user" });
    return 0;
  } catch (error) {
    if (error instanceof ClosedPipe) return 0;
    if (error instanceof Exit) return error.status;
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (!(error instanceof KetamaError)) throw error;
    printError(error.message);
    return 2;
  }
}

if (isEntryPoint(import.meta)) {
  process.exitCode = await main(process.argv.slice(2));
}
