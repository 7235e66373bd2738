import { type OptionTypes, unlessIndex } from "../base/options.ts";
import type { ParseWarning } from "../base/warning.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { checkDialectOptions } from "../continuum/dialect_option.ts";
import type { Server } from "../continuum/pool.ts";
import { Context } from "./context.ts";
import { readServerFile, toSource } from "./server_file.ts";

/** Options for {@linkcode parseServers} and `Ring.parse`. */
export interface ParseOptions {
  /** Read the file as libketama does, its dropped last digit included. */
  quirks?: boolean;
  /**
   * Receives each warning. Without it, the warnings that the reader had to
   * choose between two readings go to the console, and the others nowhere.
   */
  onWarning?: (warning: ParseWarning) => void;
  /** The dialect that the pool is for. It decides whether weight 0 is allowed. */
  dialect?: Dialect;
  /** What errors call the file. */
  fileName?: string;
  /** The variable to take, where the text has several, as a `.env` file does. */
  pool?: string;
}

export const PARSE_OPTION_TYPES: OptionTypes = {
  quirks: "boolean",
  onWarning: "function",
  fileName: "string",
  pool: "string",
};

/** A line that only nginx, twemproxy, Kubernetes, Couchbase or ElastiCache has. */
const OTHER_PROGRAM =
  /(?:^|[\n\r{;])[ \t]{0,64}(?:upstream\s+\S{1,256}\s*\{|(?:listen|distribution|hash|apiVersion):\s|CONFIG cluster \d)|"nodeLocator"/;

/**
 * Reads a pool from text. That is a server file, with one `ADDRESS<tab>WEIGHT`
 * a line and `#` comments, or what an editor or a spreadsheet made of one; or
 * it is a list as a variable holds it, with commas or as JSON. It gives what
 * was meant, or throws a `KetamaError` that names the line.
 *
 * @example
 * ```ts
 * import { parseServers } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(parseServers("10.0.0.1:11211, 512MB # rack 4\r\n"), [
 *   { address: "10.0.0.1:11211", weight: 512 },
 * ]);
 * assert.deepEqual(parseServers("a:11211:2,b:11211:1"), [
 *   { address: "a:11211", weight: 2 },
 *   { address: "b:11211", weight: 1 },
 * ]);
 * ```
 *
 * @param file The file's bytes or its text, up to 8 MiB.
 * @param options How to read it, and where warnings go.
 * @returns The servers, in the order of the file.
 */
export function parseServers(
  file: string | Uint8Array,
  options?: ParseOptions,
): Server[] {
  const { quirks, onWarning, dialect, fileName, pool } = checkDialectOptions(
    unlessIndex(options),
    { action: "read the server file", types: PARSE_OPTION_TYPES },
  );
  const context: Context = new Context(fileName ?? "the server file");
  const source = toSource(file, context);
  const settings = {
    dialect: dialect ?? undefined,
    quirks,
    pool: typeof pool === "string" ? pool : undefined,
    hasListener: Boolean(onWarning),
  };
  let servers: Server[];
  try {
    servers = readServerFile(source, settings, context).servers;
  } catch (error) {
    if (!OTHER_PROGRAM.test(source.text)) throw error;
    context.refuse(0, {
      rule: "it is another program's configuration, not a list of servers",
      remedy: "read it with readPool from @ketama/ketama/pools",
    });
  }
  context.report(onWarning);
  return servers;
}
