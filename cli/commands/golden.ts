import { type Command, Option } from "commander";
import { mkdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { GoldenFormat } from "../../conformance/golden/files.ts";
import { refuse } from "../../src/base/error.ts";
import { fileError } from "../../src/watch/read_file.ts";
import { examples } from "../command.ts";
import { saveFile, write, writeJson } from "../output/output.ts";

interface Flags {
  dialect?: string;
  format: GoldenFormat;
  force?: boolean;
  json?: boolean;
}

/** Checked for every file before the first is written. */
async function refuseToReplace(path: string, text: string): Promise<void> {
  const existing = await readFile(path, "utf8").catch(() => undefined);
  if (existing === undefined || existing === text) return;
  refuse("invalid-option", {
    action: `write ${path}`,
    rule: "it is there with other content",
    remedy: "only --force replaces it",
  });
}

async function golden(dir: string, flags: Flags): Promise<void> {
  // Loaded here, so that other commands do not wait for the golden cases.
  const { goldenFiles } = await import("../../conformance/golden/files.ts");
  const files = [...goldenFiles(flags.dialect, flags.format)]
    .map(([name, text]) => ({ path: join(dir, name), text }));
  if (!flags.force) {
    for (const { path, text } of files) await refuseToReplace(path, text);
  }
  for (const { path, text } of files) {
    await mkdir(dirname(path), { recursive: true }).catch((error) => {
      throw fileError(`write ${path}`, error);
    });
    await saveFile(path, text);
  }
  if (flags.json) await writeJson(files.map(({ path }) => path));
  else await write(`Wrote ${files.length} files to ${dir}\n`);
}

export function addGolden(program: Command): void {
  program.command("golden")
    .description("write the golden files and vectors, for a port's own tests")
    .argument("<dir>", "gets a folder for each dialect of a real program")
    .option("--dialect <name>", "write only this dialect's folder")
    .addOption(
      new Option(
        "--format <name>",
        "tsv writes KEY<tab>ADDRESS lines, which need no JSON library",
      )
        .choices(["json", "tsv"]).default("json"),
    )
    .option("--force", "replace files that differ")
    .option("--json", "print JSON")
    .addHelpText(
      "after",
      examples(
        "golden testdata",
        "golden testdata --dialect libketama --format tsv",
      ),
    )
    .action(golden);
}
