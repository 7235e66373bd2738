import type { Command } from "commander";
import { mkdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { refuse } from "../../src/base/error.ts";
import { fileError } from "../../src/watch/read_file.ts";
import { badUsage, examples } from "../command.ts";
import { saveFile, write, writeJson } from "../output/output.ts";

async function golden(
  dir: string,
  flags: { dialect?: string; force?: boolean; json?: boolean },
): Promise<void> {
  const all = [
    ...(await import("../../conformance/golden/files.ts")).goldenFiles(),
  ];
  const files = all.filter(([name]) =>
    dirname(name) === (flags.dialect ?? dirname(name))
  )
    .map(([name, text]) => ({ path: join(dir, name), text }));
  if (!files.length) {
    const names = [...new Set(all.map(([name]) => dirname(name)))].join(", ");
    refuse("invalid-option", {
      action: "write golden files",
      rule: `they are recorded for ${names}`,
      found: flags.dialect,
    });
  }
  for (const { path, text } of flags.force ? [] : files) {
    if (await readFile(path, "utf8").catch(() => text) !== text) {
      badUsage(
        `Cannot write ${path}: it is there with other content, and only --force replaces it`,
      );
    }
  }
  for (const { path, text } of files) {
    await mkdir(dirname(path), { recursive: true }).catch((error) => {
      throw fileError(`write ${path}`, error);
    });
    await saveFile(path, text);
  }
  await (flags.json
    ? writeJson(files.map(({ path }) => path))
    : write(`Wrote ${files.length} files to ${dir}\n`));
}

export function addGolden(program: Command): void {
  program.command("golden")
    .description("write the golden files and vectors, for a port's own tests")
    .argument("<dir>", "gets a folder for each dialect")
    .option("--dialect <name>", "write only this dialect's folder")
    .option("--force", "replace files that differ")
    .option("--json", "print JSON")
    .addHelpText(
      "after",
      examples("golden testdata", "golden testdata --dialect libketama"),
    )
    .action(golden);
}
