import type { Command } from "commander";
import { checkLines } from "../src/check_file.ts";
import { parseServers } from "../src/parse_servers.ts";
import { readLimited } from "../src/read_file.ts";
import { CheckFailed, examples } from "./command.ts";
import { paint, printWarning, writeJson, writeLines } from "./output.ts";
import { table } from "./table.ts";

async function check(file: string, flags: { json?: boolean }): Promise<void> {
  const bytes = await readLimited(file);
  parseServers(bytes, {
    fileName: file,
    onWarning: ({ line, message }) =>
      printWarning(`${file}, line ${line}: ${message}`),
  });
  const lines = checkLines(bytes, file);
  const ok = lines.every(({ problem }) => !problem);
  await (flags.json ? writeJson({ ok, lines }) : writeLines([
    ...table(
      ["line", "address", "weight", "verdict"],
      lines.map(({ line, meant, problem }) => [
        line,
        meant?.address ?? "-",
        meant?.weight ?? "-",
        problem ?? "ok",
      ]),
    ),
    "",
    ok
      ? paint("green", `libketama reads ${file} as it was meant.`)
      : paint("red", `libketama does not read ${file} as it was meant.`) +
        "\nIt needs ADDRESS<tab>WEIGHT and a line feed on every line, in UTF-8" +
        " with no byte-order mark.",
  ]));
  if (!ok) throw new CheckFailed();
}

export function addCheck(program: Command): void {
  program.command("check")
    .description("say whether libketama would read a file as it was meant")
    .argument("<file>", "the pool")
    .option("--json", "print JSON")
    .addHelpText("after", examples("check pool.servers"))
    .action(check);
}
