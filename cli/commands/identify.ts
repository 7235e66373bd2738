import type { Command } from "commander";
import { KetamaError } from "../../src/base/error.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { dialectByName } from "../../src/dialects/by_name.ts";
import { knownVariants } from "../../src/dialects/variants.ts";
import { examples, Exit } from "../command.ts";
import { chooseDialect, dialectOptions } from "../input/dialect_flags.ts";
import {
  ANY_DIALECT,
  loadPool,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { readObservedKeys } from "../input/observed_keys.ts";
import { writeJson, writeLines } from "../output/output.ts";

/** The variants that the flags leave, with the flags' settings in place of theirs. */
function narrow(variants: Dialect[], flags: PoolFlags): Dialect[] {
  if (flags.recipe) return [chooseDialect(flags)];
  // --resolved is for spymemcached alone, and its variants have it already.
  const { resolved: _, ...given } = dialectOptions(flags);
  // An unknown dialect or option is refused here, with its own message.
  if (flags.dialect) chooseDialect({ ...flags, resolved: undefined });
  const narrowed: Dialect[] = [];
  const refusals: KetamaError[] = [];
  for (const { name, options } of variants) {
    if (flags.dialect && name !== flags.dialect) continue;
    try {
      narrowed.push(dialectByName(name, { ...options, ...given }));
    } catch (error) {
      if (!(error instanceof KetamaError)) throw error;
      refusals.push(error);
    }
  }
  if (narrowed.length === 0) throw refusals[0];
  return narrowed;
}

function isNarrowed(flags: PoolFlags): boolean {
  const options = Object.keys(dialectOptions(flags));
  return flags.dialect !== undefined || flags.recipe !== undefined ||
    options.some((option) => option !== "resolved");
}

async function identifyClient(
  poolPath: string,
  seenPath: string,
  flags: PoolFlags & { prefix?: string },
): Promise<void> {
  // Loaded here, so that other commands do not wait for the kit's mistakes.
  const [{ identify }, { variantHints }, { formatIdentification }] =
    await Promise.all([
      import("../../conformance/fleet/identify.ts"),
      import("../../conformance/fleet/hypotheses.ts"),
      import("../../conformance/reports/format_identification.ts"),
    ]);
  const { servers, dialect } = await loadPool(poolPath, flags, ANY_DIALECT);
  const seen = await readObservedKeys(seenPath, servers);
  const { prefix, resolved } = flags;
  const expected = dialect === ANY_DIALECT ? undefined : dialect;
  let dialects: Dialect[] | undefined;
  if (isNarrowed(flags)) {
    const keys = seen.map(([key]) => key);
    const hints = variantHints(servers, { keys, resolved });
    dialects = narrow(knownVariants(hints), flags);
  }
  const found = identify(servers, seen, {
    prefix,
    resolved,
    expected,
    dialects,
  });
  await (flags.json
    ? writeJson(found)
    : writeLines(formatIdentification(found).split("\n")));
  if (found.verdict !== "exact") throw new Exit(1);
}

export function addIdentify(program: Command): void {
  withPoolOptions(
    program.command("identify")
      .description(
        "name the dialect, scheme, prefix or mistake that explains where keys were seen",
      )
      .argument("<file>", POOL_HELP)
      .argument(
        "<seen>",
        "a few dozen KEY<tab>ADDRESS lines, or CSV; - for standard input",
      )
      .option(
        "--prefix <text>",
        "what the client puts before each key; it is tried hashed and not",
      ),
  ).addHelpText(
    "after",
    "\nThe dialect flags narrow the search. The status is 0 only if every key is explained.\n" +
      examples(
        "observe pool.servers | ketama identify pool.servers -",
        "identify pool.servers seen.csv --prefix shop:",
      ),
  ).action(identifyClient);
}
