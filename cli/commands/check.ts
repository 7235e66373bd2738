import type { Command } from "commander";
import { SERVER_FILE } from "../../src/server_file/format.ts";
import {
  checkLines,
  type LineCheck,
} from "../../src/server_file/check_file.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { dialectCall } from "../../src/dialects/variants.ts";
import { examples, Exit } from "../command.ts";
import { paint, writeJson, writeLines } from "../output/output.ts";
import {
  buildRing,
  loadPool,
  POOL_HELP,
  type PoolFile,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { table } from "../output/table.ts";

const MAX_LINES_NAMED = 8;

function listLines(lines: Set<number>): string {
  const named = [...lines].slice(0, MAX_LINES_NAMED).join(", ");
  const more = lines.size - MAX_LINES_NAMED;
  return `${lines.size > 1 ? "Lines" : "Line"} ${named}` +
    (more > 0 ? ` and ${more} more` : "");
}

/** Each remedy once, after the lines that need it. */
function listRemedies(checks: LineCheck[]): string[] {
  const linesOf = new Map<string, Set<number>>();
  for (const { line, remedy } of checks) {
    if (remedy) {
      linesOf.set(remedy, (linesOf.get(remedy) ?? new Set()).add(line));
    }
  }
  return [...linesOf].map(([remedy, lines]) =>
    `${listLines(lines)}: ${remedy}.`
  );
}

async function compareWithLibketama(
  path: string,
  { bytes }: PoolFile,
  flags: PoolFlags,
): Promise<void> {
  const { pool, format } = flags;
  const lines = checkLines(bytes, { fileName: path, pool, format });
  const ok = lines.every(({ problem }) => !problem);
  if (flags.json) {
    await writeJson({ ok, lines });
  } else {
    const rows = lines.map(({ line, meant, problem }) => [
      line,
      meant?.address ?? "-",
      meant?.weight ?? "-",
      problem ?? "ok",
    ]);
    await writeLines([
      ...table(["line", "address", "weight", "verdict"], rows),
      "",
      ok
        ? paint("green", `libketama reads ${path} as it was meant.`)
        : paint("red", `libketama does not read ${path} as it was meant.`),
      ...listRemedies(lines),
    ]);
  }
  if (!ok) throw new Exit(1);
}

/** No other program reads server files, so the question is only whether it takes the pool. */
async function confirmPool(
  path: string,
  file: PoolFile,
  flags: PoolFlags,
): Promise<void> {
  const { servers, dialect } = file;
  buildRing(file).get("");
  if (flags.json) {
    const { name, options = {} } = dialect;
    return await writeJson({ ok: true, dialect: name, options, servers });
  }
  const rows = servers.map(({ address, weight = 1, name = "" }) => [
    address,
    weight,
    name,
  ]);
  await writeLines([
    ...table(["address", "weight", "name"], rows),
    "",
    paint("green", `${path} is a valid pool for ${dialectCall(dialect)}.`),
  ]);
}

async function check(path: string, flags: PoolFlags): Promise<void> {
  const file = await loadPool(path, flags);
  const isForLibketama = file.format.name === SERVER_FILE.name &&
    file.dialect === LIBKETAMA;
  await (isForLibketama ? compareWithLibketama : confirmPool)(
    path,
    file,
    flags,
  );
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
