import type { Command } from "commander";
import { checkLines } from "../../src/server_file/check_file.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { dialectCall } from "../../src/dialects/variants.ts";
import { Ring } from "../../src/ring.ts";
import { examples, Exit } from "../command.ts";
import { paint, writeJson, writeLines } from "../output/output.ts";
import {
  loadPool,
  POOL_HELP,
  type PoolFile,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { table } from "../output/table.ts";

async function compareWithLibketama(
  path: string,
  { bytes }: PoolFile,
  flags: PoolFlags,
): Promise<void> {
  const lines = checkLines(bytes, { fileName: path });
  const ok = lines.every(({ problem }) => !problem);
  await (flags.json ? writeJson({ ok, lines }) : writeLines([
    ...table(
      ["line", "address", "weight", "verdict"],
      lines.map((
        { line, meant, problem },
      ) => [
        line,
        meant?.address ?? "-",
        meant?.weight ?? "-",
        problem ?? "ok",
      ]),
    ),
    "",
    ok
      ? paint("green", `libketama reads ${path} as it was meant.`)
      : paint("red", `libketama does not read ${path} as it was meant.`) +
        "\nIt needs ADDRESS<tab>WEIGHT and a line feed on every line, in UTF-8" +
        " with no byte-order mark.",
  ]));
  if (!ok) throw new Exit(1);
}

async function check(path: string, flags: PoolFlags): Promise<void> {
  const file = await loadPool(path, flags);
  const { kind, servers, dialect } = file;
  if (kind === "server file" && dialect === LIBKETAMA) {
    return compareWithLibketama(path, file, flags);
  }
  // No other program reads server files, so the question is only whether it takes the pool.
  new Ring(servers, { dialect }).get("");
  await (flags.json
    ? writeJson({
      ok: true,
      dialect: dialect.name,
      options: dialect.options ?? {},
      servers,
    })
    : writeLines([
      ...table(
        ["address", "weight", "name"],
        servers.map((
          { address, weight = 1, name = "" },
        ) => [address, weight, name]),
      ),
      "",
      paint("green", `${path} is a valid pool for ${dialectCall(dialect)}.`),
    ]));
}

export function addCheck(program: Command): void {
  withPoolOptions(
    program.command("check")
      .description("say whether libketama would read a file as it was meant")
      .argument("<file>", POOL_HELP),
  ).addHelpText(
    "after",
    examples("check pool.servers", "check pool.servers --dialect twemproxy"),
  )
    .action(check);
}
