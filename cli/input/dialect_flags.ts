// --dialect, --recipe, and a flag for each option that a dialect's file declares.
import { type Command, InvalidArgumentError, Option } from "commander";
import { refuse } from "../../src/base/error.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { dialectByName } from "../../src/dialects/by_name.ts";
import { CUSTOM } from "../../src/dialects/custom.ts";
import { DIALECTS } from "../../src/dialects/list.ts";
import { flagName, type OptionRule } from "../../src/dialects/options.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import { wholeNumber } from "../command.ts";
import { readRecipe } from "./recipe_file.ts";

/** These, and each dialect option under its own name. */
export interface DialectFlags {
  dialect?: string;
  recipe?: Recipe;
  resolved?: Record<string, string>;
}

/** One flag, which several dialects may share. */
interface SharedFlag {
  /** That of the first dialect that has it. */
  readonly rule: OptionRule;
  /** The dialects, by what the flag means to them. */
  readonly meanings: Map<string, string[]>;
}

/** By the name of the option. */
function sharedFlags(): Map<string, SharedFlag> {
  const flags = new Map<string, SharedFlag>();
  for (const { name: dialect, options } of DIALECTS) {
    for (const [option, rule] of Object.entries(options?.() ?? {})) {
      if (!rule.flag) continue;
      const flag = flags.get(option) ?? { rule, meanings: new Map() };
      const { help } = rule.flag;
      flag.meanings.set(help, [...flag.meanings.get(help) ?? [], dialect]);
      flags.set(option, flag);
    }
  }
  return flags;
}

function trueOrFalse(text: string): boolean {
  if (text === "true" || text === "false") return text === "true";
  throw new InvalidArgumentError("It must be true or false.");
}

/** `cache=10.0.0.1`. */
const PAIR = /^([^=]+)=(.+)$/;

function makeOption(
  flag: string,
  { rule, meanings }: SharedFlag,
): Option {
  const { argument, takesPairs } = rule.flag!;
  const help = [...meanings]
    .map(([meaning, dialects]) => `${dialects.join(", ")}: ${meaning}`)
    .join("; ");
  if (!argument) return new Option(flag, help);
  const option = new Option(`${flag} <${argument}>`, help);
  if (rule.range) return option.argParser(wholeNumber(...rule.range));
  if (rule.accepts(true)) return option.argParser(trueOrFalse);
  if (!takesPairs) return option;
  return option.argParser((pair: string, earlier?: object) => {
    const [, key, value] = PAIR.exec(pair) ?? refuse("invalid-option", {
      action: `use ${flag}`,
      rule: `its value must be ${argument.toUpperCase()}`,
      found: pair,
    });
    return { ...earlier, [key]: value };
  });
}

/** Adds `--dialect` and its options. With a prefix they are left out of the help. */
export function withDialectOptions(command: Command, prefix = ""): Command {
  const options = [
    new Option(
      `--${prefix}dialect <name>`,
      "whose rules to follow; `ketama dialects` lists them",
    ),
    new Option(
      `--${prefix}recipe <file>`,
      "follow the recipe in a JSON file, or in a report of `conform --json`",
    ).argParser(readRecipe),
    ...[...sharedFlags()].map(([option, flag]) =>
      makeOption(`--${prefix}${flagName(option)}`, flag)
    ),
  ];
  for (const option of options) {
    command.addOption(option.helpGroup("Dialect:").hideHelp(prefix !== ""));
  }
  return command;
}

/**
 * The flags for one side of a comparison: `--old-hash` takes the place of
 * `--hash`, and `--old-dialect` or `--old-recipe` the place of both of theirs.
 */
export function sideFlags<T extends DialectFlags>(
  flags: T,
  side: "old" | "new",
): T {
  const own: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(flags)) {
    if (!name.startsWith(side)) continue;
    const rest = name.slice(side.length);
    own[rest[0].toLowerCase() + rest.slice(1)] = value;
  }
  const shared = { ...flags };
  if (own.recipe) {
    for (const option of ["dialect", ...sharedFlags().keys()]) {
      delete shared[option as keyof T];
    }
  } else if (own.dialect && own.dialect !== CUSTOM.name) {
    delete shared.recipe;
  }
  return { ...shared, ...own };
}

/** The dialect options that the flags set. */
export function dialectOptions(flags: DialectFlags): Record<string, unknown> {
  const options = sharedFlags();
  return Object.fromEntries(
    Object.entries(flags).filter(([name, value]) =>
      options.has(name) && value !== undefined
    ),
  );
}

function recipeFlagDialect(flags: DialectFlags): Dialect {
  const { dialect = CUSTOM.name, recipe } = flags;
  if (!recipe) {
    refuse("invalid-option", {
      action: "use the custom dialect",
      rule: "it must have a recipe",
      remedy: "add --recipe FILE",
    });
  }
  const [option] = Object.keys(dialectOptions(flags));
  if (dialect !== CUSTOM.name || option) {
    const other = option ? `--${flagName(option)}` : `--dialect ${dialect}`;
    refuse("invalid-option", {
      action: `use ${other} with --recipe`,
      rule: "a recipe must stand alone, since it sets every rule of the ring",
      remedy: "leave one of them out",
    });
  }
  return dialectByName(CUSTOM.name, recipe);
}

/** The dialect that the flags select. They come before a file's `own` settings. */
export function chooseDialect(
  flags: DialectFlags,
  own: Pick<Dialect, "name" | "options"> = LIBKETAMA,
): Dialect {
  if (flags.recipe || flags.dialect === CUSTOM.name) {
    return recipeFlagDialect(flags);
  }
  const name = flags.dialect ?? own.name;
  const inherited = name === own.name ? own.options : {};
  return dialectByName(name, { ...inherited, ...dialectOptions(flags) });
}
