// Reads the options of every function that takes a `dialect`.
import { refuse, show } from "../base/error.ts";
import {
  checkOptions,
  findMisspelt,
  type OptionTypes,
} from "../base/options.ts";
import type { Dialect } from "./dialect.ts";

function isDialect(value: unknown): value is Dialect {
  return typeof (value as Dialect | undefined)?.place === "function";
}

/** The field that was meant as `dialect`: one that holds one, or a near name. */
function findStrayDialect(options: object): string | undefined {
  const fields = Object.getOwnPropertyDescriptors(options);
  return Object.keys(fields).find((name) => isDialect(fields[name].value)) ??
    findMisspelt(options, "dialect", "string") ??
    findMisspelt(options, "dialect", "function");
}

/**
 * Checks options as `checkOptions` does, and their `dialect`. A dialect given
 * in place of the options can mean only one thing, and is taken for that.
 */
export function checkDialectOptions<T extends { dialect?: Dialect }>(
  given: T | undefined,
  { action, types }: { action: string; types?: OptionTypes },
): Partial<T> {
  if (isDialect(given)) {
    // `{ ...nginx(), dialect }` names its dialect, like any other options.
    return given.dialect ? given : { ...given, dialect: given };
  }
  if (!given) return {};
  const options = checkOptions(given, {
    action,
    types: { dialect: "object", ...types },
  });
  const { dialect } = options;
  if (dialect === undefined || dialect === null) {
    const stray = findStrayDialect(options);
    if (stray === undefined) return options;
    refuse("invalid-option", {
      action,
      rule: `there is no option ${show(stray)}`,
      remedy: "write dialect",
    });
  }
  if (!isDialect(dialect)) {
    refuse("invalid-option", {
      action,
      rule: "dialect must be an object such as nginx() gives",
      found: dialect,
      remedy: typeof dialect === "function"
        ? "call it, as in { dialect: nginx() }"
        : "dialectByName(name) makes one from a name",
    });
  }
  return options;
}
