// What a dialect's file says about it. list.ts gathers these for `dialectByName`,
// the command line and `identify`.
import type { Dialect } from "../continuum/dialect.ts";
import type { Server } from "../continuum/pool.ts";
import type { OptionRules } from "./options.ts";

/** What is known of a fleet, for settings that cannot be listed beforehand. */
export interface VariantHints {
  /** Pairs of characters that may mark the hashed part of a key. */
  readonly hashTags?: readonly string[];
  /** The IPv4 address of each host name. */
  readonly resolved?: Readonly<Record<string, string>>;
  /** The pool. Settings that can change nothing in it are then left out. */
  readonly servers?: readonly Server[];
}

export interface DialectDefinition {
  /** The name that `dialectByName` and `--dialect` take. */
  readonly name: string;
  /** Checks its own options, which may come from data. */
  readonly create: (options: never) => Dialect;
  /** The programs that follow it, each with the setting that makes it do so. */
  readonly selectedBy: readonly string[];
  /** Its options and their flags. A function, so that importing does no work. */
  readonly options?: () => OptionRules;
  /** The options that `identify` tries, the likeliest first. By default, none set. */
  readonly variants?: (hints: VariantHints) => object[];
}
