// All of `readPool` but the YAML library, which takes longer to load than most
// commands take to run. The command line loads that only for YAML.
import type { ParseWarning } from "../base/warning.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { LIBKETAMA } from "../continuum/libketama.ts";
import type { Server } from "../continuum/pool.ts";
import { Context } from "../server_file/context.ts";
import {
  finishPool,
  readServerFile,
  toSource,
} from "../server_file/server_file.ts";
import { choosePool } from "./choose_pool.ts";
import { findPools, type YamlParser } from "./find_pools.ts";
import type { Configuration } from "./format.ts";

export const SERVER_FILE = {
  name: "server-file",
  title: "server file",
} as const;

export interface ReaderOptions {
  readonly fileName?: string;
  readonly quirks?: boolean;
  readonly pool?: string;
  readonly host?: string;
  readonly takesAnyPool?: boolean;
  readonly onWarning?: (warning: ParseWarning) => void;
  /** The dialect to use, given what the file says of it, if anything. */
  chooseDialect(own?: Configuration["dialect"]): Dialect | undefined;
  createYamlParser(context: Context): YamlParser;
}

export interface ReadResult {
  readonly servers: Server[];
  readonly dialect?: Dialect;
  readonly format: { readonly name: string; readonly title: string };
  /** Whether the file gives its pools names, so that the option `pool` counts. */
  readonly hasNames: boolean;
}

function read(
  file: string | Uint8Array,
  options: ReaderOptions,
  context: Context,
): ReadResult {
  const { quirks, pool, host, takesAnyPool, chooseDialect } = options;
  const source = toSource(file, context);
  const pools = findPools({ text: source.text, line: 1 }, {
    context,
    parseYaml: options.createYamlParser(context),
  });
  if (pools.length === 0) {
    const dialect = chooseDialect();
    const hasListener = Boolean(options.onWarning);
    const { servers, layout } = readServerFile(
      source,
      { dialect, quirks, pool, hasListener },
      context,
    );
    const hasNames = layout === "variable";
    return { servers, dialect, format: SERVER_FILE, hasNames };
  }
  const chosen = choosePool(pools, pool, context);
  const configuration = chosen.read({
    host,
    takesAnyPool,
    isNamed: pool !== undefined,
    rules: () => chooseDialect() ?? LIBKETAMA,
  });
  const dialect = chooseDialect(configuration.dialect);
  return {
    servers: finishPool(configuration.servers, dialect ?? LIBKETAMA, context),
    dialect,
    format: chosen.format,
    hasNames: chosen.path.length > 0,
  };
}

export function readPoolWith(
  file: string | Uint8Array,
  options: ReaderOptions,
): ReadResult {
  const context = new Context(options.fileName ?? "the pool");
  const result = read(file, options, context);
  context.report(options.onWarning);
  return result;
}

/** Thrown where a file proves to hold YAML before the library is loaded. */
class NeedsYaml extends Error {}

/** Reads as {@linkcode readPoolWith} does, and loads the YAML library on demand. */
export async function readPoolLazily(
  file: Uint8Array,
  options: Omit<ReaderOptions, "createYamlParser">,
): Promise<ReadResult> {
  const needYaml: YamlParser = () => {
    throw new NeedsYaml();
  };
  try {
    return readPoolWith(file, { ...options, createYamlParser: () => needYaml });
  } catch (error) {
    if (!(error instanceof NeedsYaml)) throw error;
  }
  const { createYamlParser } = await import("./yaml/parser.ts");
  return readPoolWith(file, { ...options, createYamlParser });
}
