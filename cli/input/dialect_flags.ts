import { type Command, Option } from "commander";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { dialectByName } from "../../src/dialects/by_name.ts";
import { badUsage, collect, wholeNumber } from "../command.ts";

export interface DialectFlags {
  dialect?: string;
  hash?: string;
  hashTag?: string;
  keyFormat?: string;
  weighted?: boolean;
  resolved?: string[];
  defaultPort?: number;
  points?: number;
}

const FLAGS: [
  flag: string,
  help: string,
  parse?: (text: string, earlier: never) => unknown,
][] = [
  ["dialect <name>", "whose rules to follow; `ketama dialects` lists them"],
  ["hash <name>", "twemproxy, libmemcached-consistent: the key hash"],
  ["hash-tag <xy>", "twemproxy: the two characters round the hashed part"],
  ["key-format <name>", "spymemcached: spymemcached or libmemcached"],
  ["weighted", "spymemcached: the locator has a weights map"],
  [
    "resolved <name=ip>",
    "spymemcached: a host's address; may be repeated",
    collect,
  ],
  [
    "default-port <port>",
    "hashring: the port left out of the hash",
    wholeNumber(1, 65_535),
  ],
  [
    "points <n>",
    "stable: points for each unit of weight",
    wholeNumber(1, 2 ** 24),
  ],
];

/** Adds `--dialect` and its options. With a prefix they are left out of the help. */
export function withDialectOptions(command: Command, prefix = ""): Command {
  for (const [flag, help, parse] of FLAGS) {
    const option = new Option(`--${prefix}${flag}`, help)
      .helpGroup("Dialect:")
      .hideHelp(prefix !== "");
    command.addOption(
      parse ? option.argParser(parse as (text: string) => unknown) : option,
    );
  }
  return command;
}

export function resolvedHosts(
  { resolved }: DialectFlags,
): Record<string, string> | undefined {
  return resolved &&
    Object.fromEntries(
      resolved.map((pair) =>
        /^([^=]+)=(.+)$/.exec(pair)?.slice(1) ??
          badUsage(
            `Cannot use --resolved: it takes NAME=IP, found ${
              JSON.stringify(pair)
            }`,
          )
      ),
    );
}

/** The dialect options that the flags set. */
export function dialectOptions(flags: DialectFlags): Record<string, unknown> {
  const { hash, hashTag, keyFormat, weighted, defaultPort, points } = flags;
  const resolved = resolvedHosts(flags);
  return Object.fromEntries(
    Object.entries({
      hash,
      hashTag,
      keyFormat,
      weighted,
      resolved,
      defaultPort,
      points,
    })
      .filter(([, value]) => value !== undefined),
  );
}

/** The dialect that the flags select. They come before a file's `own` settings. */
export function chooseDialect(
  flags: DialectFlags,
  own: Pick<Dialect, "name" | "options"> = LIBKETAMA,
): Dialect {
  const name = flags.dialect ?? own.name;
  const inherited = name === own.name ? own.options : {};
  return dialectByName(name, { ...inherited, ...dialectOptions(flags) });
}
