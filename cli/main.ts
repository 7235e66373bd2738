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
import { examples, Exit } from "./command.ts";
import { isEntryPoint } from "./entry_point.ts";
import { ClosedPipe, muteStreamErrors, printError } from "./output/output.ts";

/** Adds a command to the program. */
type AddCommand = (program: Command) => void;

const COMMANDS: Record<string, () => Promise<AddCommand>> = {
  get: async () => (await import("./commands/get.ts")).addGet,
  points: async () => (await import("./commands/points.ts")).addPoints,
  check: async () => (await import("./commands/check.ts")).addCheck,
  stats: async () => (await import("./commands/stats.ts")).addStats,
  diff: async () => (await import("./commands/diff.ts")).addDiff,
  snapshot: async () => (await import("./commands/snapshot.ts")).addSnapshot,
  dialects: async () => (await import("./commands/dialects.ts")).addDialects,
  observe: async () => (await import("./commands/observe.ts")).addObserve,
  identify: async () => (await import("./commands/identify.ts")).addIdentify,
  conform: async () => (await import("./commands/conform.ts")).addConform,
  golden: async () => (await import("./commands/golden.ts")).addGolden,
  vbucket: async () =>
    (await import("./commands/vbucket/commands.ts")).addVBucket,
};

/** Loading only the command that is named makes it start sooner. Help needs all. */
function loadCommands(name: string): Promise<AddCommand[]> {
  const loaders = Object.hasOwn(COMMANDS, name)
    ? [COMMANDS[name]]
    : Object.values(COMMANDS);
  return Promise.all(loaders.map((load) => load()));
}

function createProgram(commands: AddCommand[]): Command {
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
  for (const add of commands) add(program);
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
    const program = createProgram(await loadCommands(args[0]));
    await program.parseAsync(args, { from: "user" });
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
