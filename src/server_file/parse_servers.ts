import { type OptionTypes, unlessIndex } from "../base/options.ts";
import type { ParseWarning } from "../base/warning.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { checkDialectOptions } from "../continuum/dialect_option.ts";
import type { Server } from "../continuum/pool.ts";
import type { Format } from "./format.ts";
import { JSON_FILE } from "./formats/json.ts";
import { OTHER_PROGRAMS } from "./formats/refusals.ts";
import { QUIRKS, SERVER_LINES } from "./formats/server_file.ts";
import { TABLE } from "./formats/table.ts";
import { UNKNOWN } from "./formats/unknown.ts";
import { VARIABLES } from "./formats/variables.ts";
import { readFile, withoutLines } from "./read.ts";

/** The first that claims a text reads it. The last of a name is its default. */
export const CORE_FORMATS: readonly Format[] = [
  QUIRKS,
  ...OTHER_PROGRAMS,
  JSON_FILE,
  TABLE,
  VARIABLES,
  SERVER_LINES,
  UNKNOWN,
];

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
  /** Which pool to take: `NAME`, `SECTION`, `SECTION/NAME` or `line-N`. */
  pool?: string;
  /** The file's format, as `readPool` names it. Without it, the content tells. */
  format?: string;
}

export const PARSE_OPTION_TYPES: OptionTypes = {
  quirks: "boolean",
  onWarning: "function",
  fileName: "string",
  pool: "string",
  format: "string",
};

/**
 * Reads a pool from text. That is a server file, with one `ADDRESS<tab>WEIGHT`
 * a line and `#` comments, or what an editor or a spreadsheet made of one; or
 * it is a list as a variable holds it, with commas or as JSON. What it cannot
 * read is a `KetamaError` that names the cause.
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
  const { quirks, onWarning, dialect, fileName, pool, format } =
    checkDialectOptions(
      unlessIndex(options),
      { action: "read the server file", types: PARSE_OPTION_TYPES },
    );
  const { servers } = readFile(file, CORE_FORMATS, {
    fileName: fileName ?? "the server file",
    format: format ?? undefined,
    pool: typeof pool === "string" ? pool : undefined,
    quirks,
    onWarning,
    remedy: "readPool from @ketama/ketama/pools reads other programs' files",
    chooseDialect: () => dialect ?? undefined,
  });
  return withoutLines(servers);
}
