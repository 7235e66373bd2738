// What a format is. Each is a file in a formats/ folder, and a row in the table
// of `parseServers` or of `readPool`.
import type { ParseWarning } from "../base/warning.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { LIBKETAMA } from "../continuum/libketama.ts";
import type { PoolRules, WeightedServer } from "../continuum/pool.ts";
import type { Context } from "../syntax/context.ts";
import type { TextSpan } from "../syntax/lines.ts";

/** A server, and the line of the file that gave it. */
export interface ServerLine extends WeightedServer {
  readonly line: number;
}

/** The dialect that a file calls for. */
export interface DialectChoice extends Pick<Dialect, "name" | "options"> {
  /** Whether the options describe the pool, and so hold if the caller names this dialect. */
  readonly keepsOptions?: boolean;
}

export interface ReadOptions {
  readonly fileName: string;
  readonly onWarning?: (warning: ParseWarning) => void;
  readonly format?: string;
  readonly pool?: string;
  readonly quirks?: boolean;
  /** What `$HOST` stands for. */
  readonly host?: string;
  /** Whether a pool that is no ring will do, since only its servers are wanted. */
  readonly takesAnyPool?: boolean;
  /** What to try with a file in which no pool is found. */
  readonly remedy?: string;
  /** The dialect to use, given the one that the file calls for, if any. */
  chooseDialect(own?: DialectChoice): Dialect | undefined;
}

/** A text that is being read: a file, or a file inside another. */
export interface Source<Options = ReadOptions> extends TextSpan {
  readonly bytes: Uint8Array;
  readonly context: Context;
  readonly options: Options;
}

/** How surely a candidate is the pool, from the most to the least. */
export const RANKS = [
  "program", // A program's own pool, such as an upstream block.
  "named", // A setting with a pool's name.
  "unset", // The same, but empty or commented out.
  "addresses", // Another setting that holds addresses.
  "other", // Addresses that are likely another service's.
  "none", // Anything else that the option `pool` names.
] as const;

export interface Listing {
  readonly servers: ServerLine[];
  readonly dialect?: DialectChoice;
  /** How the file is laid out, where that is not in lines as libketama has it. */
  readonly layout?: string;
  /** The text that names this pool's client, where that is not the whole file. */
  readonly client?: TextSpan;
}

/** Something that could be the pool. It is read, and judged, only if it is chosen. */
export interface Candidate {
  readonly rank: typeof RANKS[number];
  /** The names that lead to it, such as a section's and its own. */
  readonly path: readonly string[];
  readonly line: number;
  /** Its format, where that is not the file's. */
  readonly format?: FormatName;
  /** Whether `read` will refuse it as no ring, so that it is no choice to offer. */
  readonly isNoRing?: boolean;
  /** Whether the file sets nothing else, so that taking it is no guess. */
  readonly isOnly?: boolean;
  read(): Listing;
}

export interface FormatName {
  /** The value of `format`, in options and in results. A refusal has none. */
  readonly name?: string;
  /** What messages call such a file. */
  readonly title: string;
  /** What to say of a file in which nothing is found, if not that it has no pool. */
  readonly noPool?: string;
}

export interface Format<Options = ReadOptions> extends FormatName {
  /** Whether it holds files of other formats, and so serves for any `format`. */
  readonly isContainer?: boolean;
  detect(source: Source<Options>): boolean;
  find(source: Source<Options>): Candidate[];
}

export const SERVER_FILE = { name: "server-file", title: "server file" };
export const LIST = { name: "list", title: "list of servers" };

/** The rules for a list that brings no dialect of its own. */
export function rulesOf({ options }: Source): PoolRules {
  return options.chooseDialect() ?? LIBKETAMA;
}

/** The one candidate of a file that is nothing but a pool. */
export function wholeFile(line: number, read: () => Listing): Candidate[] {
  return [{ rank: "program", path: [], line, read }];
}

/** Keeps what `parse` gives for a source, so that `detect` and `find` share it. */
export function once<S extends object, T>(
  parse: (source: S) => T,
): (source: S) => T {
  const results = new WeakMap<S, T>();
  return (source) => {
    if (!results.has(source)) results.set(source, parse(source));
    return results.get(source)!;
  };
}
