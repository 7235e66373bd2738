import type { Command } from "commander";
import { DIALECTS } from "../../src/dialects/list.ts";
import { flagName, type OptionRules } from "../../src/dialects/options.ts";
import { examples } from "../command.ts";
import { writeJson, writeLines } from "../output/output.ts";

/** Each flag with what it takes, such as `--hash crc32|fnv` or `--points N`. */
function describeFlags(rules: OptionRules): string[] {
  return Object.entries(rules).flatMap(([option, { flag, choices }]) => {
    if (!flag) return [];
    const name = `--${flagName(option)}`;
    if (!flag.argument) return [name];
    return [`${name} ${choices?.join("|") ?? flag.argument.toUpperCase()}`];
  });
}

function listDialects({ json }: { json?: boolean }): Promise<void> {
  const rows = DIALECTS.map(({ name, selectedBy, options }) => ({
    name,
    selectedBy,
    options: describeFlags(options?.() ?? {}),
  }));
  return json ? writeJson(rows) : writeLines(
    rows.map(({ name, selectedBy, options }) =>
      [name, ...selectedBy, ...options].join("\n  ")
    ),
  );
}

export function addDialects(program: Command): void {
  program.command("dialects")
    .description("list the dialects, and the client settings that select each")
    .option("--json", "print JSON")
    .addHelpText("after", examples("dialects"))
    .action(listDialects);
}
