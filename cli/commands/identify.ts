import type { Command } from "commander";
import { isUtf8 } from "node:buffer";
import {
  type Identification,
  identify,
  type Sighting,
} from "../../conformance/diagnosis/identify/identify.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { dialectByName } from "../../src/dialects/by_name.ts";

import {
  dialectArguments,
  dialectCall,
  knownVariants,
} from "../../src/dialects/variants.ts";
import { shellCommand } from "../../conformance/reports/shell.ts";
import { refuse } from "../../src/base/error.ts";
import type { Server } from "../../src/continuum/pool.ts";
import type { Ring } from "../../src/ring.ts";
import { examples, Exit } from "../command.ts";
import { dialectOptions, resolvedHosts } from "../input/dialect_flags.ts";
import { readLines } from "../input/key_lines.ts";
import { printWarning, writeJson, writeLines } from "../output/output.ts";
import {
  ANY_DIALECT,
  loadPool,
  POOL_HELP,
  type PoolFile,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { table } from "../output/table.ts";

const MAX_SIGHTINGS = 100_000;
const COMMON_HASH_TAGS = ["{}", "[]", "()", "<>", "::", "$$", "||", "##"];

async function readSightings(
  path: string,
  servers: Server[],
): Promise<Sighting[]> {
  const addresses = new Map(
    servers.map(({ address, name }) => [name, address]),
  );
  for (const { address } of servers) addresses.set(address, address);
  const sightings: Sighting[] = [];
  let line = 0;
  let isWarned = false;
  for await (const rows of readLines(path)) {
    for (const row of rows) {
      const action = `read ${path}, line ${++line}`;
      const text = row.toString("latin1").replace(/[ \t]+$/, "");
      if (!text) continue;
      const tab = text.lastIndexOf("\t");
      if (tab < 0) {
        refuse("invalid-file", {
          action,
          rule: "a line is KEY<tab>ADDRESS",
          found: row.toString(),
        });
      }
      const seen = row.toString("utf8", tab + 1).trim();
      const address = addresses.get(seen) ??
        refuse("invalid-file", {
          action,
          rule: `an address is one in the pool, such as ${servers[0].address}`,
          found: seen,
        });
      const key = row.subarray(0, tab);
      if (!isWarned && (key.includes(9) || !isUtf8(key))) {
        isWarned = true;
        printWarning(
          `${path}, line ${line}: the key has a tab or is not UTF-8, and is hashed as it stands`,
        );
      }
      if (sightings.push([key, address]) > MAX_SIGHTINGS) {
        refuse("limit-exceeded", {
          action,
          rule: "the limit is 100,000 keys",
          found: sightings.length,
        });
      }
    }
  }
  if (!sightings.length) {
    refuse("invalid-file", {
      action: `read ${path}`,
      rule: "it has no keys",
    });
  }
  return sightings;
}

/** Every known setting, narrowed by the flags. A hash tag is tried if a key has it. */
function candidates(
  file: PoolFile,
  sightings: Sighting[],
  flags: PoolFlags,
): Dialect[] {
  const hashTags = COMMON_HASH_TAGS.filter((hashTag) => {
    const [tagged, plain] = [{ hashTag }, {}].map((options) =>
      dialectByName("twemproxy", options)
    );
    return sightings.some(([key]) => tagged.hash(key) !== plain.hash(key));
  });
  const hasLocalhost = file.servers.some(({ address }) =>
    address.startsWith("localhost:")
  );
  const resolved = {
    ...hasLocalhost && { localhost: "127.0.0.1" },
    ...resolvedHosts(flags),
  };
  const given = { ...dialectOptions(flags), resolved: undefined };
  if (flags.dialect) dialectByName(flags.dialect, given);
  const own = file.dialect === ANY_DIALECT ? [] : [file.dialect];
  const found = new Map<string, Dialect>();
  let refusal: unknown;
  for (
    const { name, options } of [
      ...own,
      ...knownVariants({ hashTags, resolved, servers: file.servers }),
    ]
  ) {
    try {
      const dialect = dialectByName(name, {
        ...options,
        ...given,
        resolved: options?.resolved,
      });
      if (name === (flags.dialect ?? name)) {
        found.set(dialectCall(dialect), dialect);
      }
    } catch (error) {
      refusal ??= error;
    }
  }
  if (!found.size) throw refusal;
  return [...found.values()];
}

function code({ dialect }: Ring): string {
  return `new Ring(servers, { dialect: ${dialectCall(dialect)} })`;
}

function usage(ring: Ring): string[] {
  return [
    "",
    `  ${code(ring)}`,
    `  ketama get ${shellCommand(dialectArguments(ring.dialect))} FILE KEY`,
  ];
}

function describe(
  { groups, tellingKeys, ranking }: Identification,
  seen: number,
): string[] {
  const keys = seen === 1 ? "the key" : `all ${seen} keys`;
  const names = (rings: Ring[]): string[] =>
    rings.map(({ dialect }) => `  ${dialectCall(dialect)}`);
  if (!groups.length) {
    return [
      `No known dialect explains ${keys}. The nearest:`,
      "",
      ...table(
        ["keys", "share", "dialect"],
        ranking.slice(0, 3).map(({ ring, explained }) => [
          explained,
          `${Math.round(100 * explained / seen)}%`,
          dialectCall(ring.dialect),
        ]),
      ),
      "",
      `Chance alone would explain about ${
        Math.round(100 / ranking[0].ring.servers.length)
      }%. ` +
      "Check that the pool has every server,\nits weights, and each address as the client writes it.",
    ];
  }
  const [[first, ...alike], ...others] = groups;
  if (!others.length) {
    return alike.length
      ? [
        `These explain ${keys}, and agree on this pool:`,
        ...names(groups[0]),
        "",
        "They may part when the pool changes. The first is:",
        ...usage(first),
      ]
      : [
        `${dialectCall(first.dialect)} explains ${keys}:`,
        ...usage(first),
      ];
  }
  return [
    `Several dialects explain ${keys}. Those in one group agree on this pool.`,
    ...groups.flatMap((
      group,
      i,
    ) => ["", `Group ${i + 1}: ${code(group[0])}`, ...names(group)]),
    "",
    "To tell the groups apart, see where your client puts these keys:",
    "",
    ...table(
      ["key", ...groups.map((_, i) => `group ${i + 1}`)],
      tellingKeys.map((
        key,
      ) => [key, ...groups.map(([ring]) => ring.get(key).address)]),
    ),
  ];
}

function toJson(
  { groups, tellingKeys, ranking: [nearest] }: Identification,
  seen: number,
): object {
  const settings = (ring: Ring): object => ({
    dialect: ring.dialect.name,
    options: ring.dialect.options ?? {},
    code: code(ring),
  });
  return {
    keys: seen,
    matches: groups.flatMap((rings, i) =>
      rings.map((ring) => ({ ...settings(ring), group: i + 1 }))
    ),
    tellingKeys: tellingKeys.map((key) => ({
      key,
      addresses: groups.map(([ring]) => ring.get(key).address),
    })),
    nearest: { ...settings(nearest.ring), explained: nearest.explained },
  };
}

export function addIdentify(program: Command): void {
  withPoolOptions(
    program.command("identify")
      .description("name the dialect that explains where keys were seen")
      .argument("<file>", POOL_HELP)
      .argument(
        "<seen>",
        "a few dozen KEY<tab>ADDRESS lines; - for standard input",
      ),
  ).addHelpText(
    "after",
    "\nThe dialect flags narrow the search.\n" +
      examples("identify pool.servers seen.tsv"),
  ).action(async (path: string, seen: string, flags: PoolFlags) => {
    const file = await loadPool(path, flags, ANY_DIALECT);
    const sightings = await readSightings(seen, file.servers);
    const found = identify(
      file.servers,
      sightings,
      candidates(file, sightings, flags),
    );
    await (flags.json
      ? writeJson(toJson(found, sightings.length))
      : writeLines(describe(found, sightings.length)));
    if (!found.groups.length) throw new Exit(1);
  });
}
