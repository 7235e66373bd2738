// How every command gets its pool: the flags, the file, and `readPool`'s reader.
import type { Command } from "commander";
import { existsSync } from "node:fs";
import { basename } from "node:path";
import { refuse } from "../../src/base/error.ts";
import type { ParseWarning } from "../../src/base/warning.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { warnOnceOfNoPoint } from "../../src/continuum/no_point.ts";
import type { Server } from "../../src/continuum/pool.ts";
import { COUCHBASE } from "../../src/pools/formats/couchbase.ts";
import { readPoolLazily } from "../../src/pools/pool_reader.ts";
import { Ring } from "../../src/ring/ring.ts";
import { mentionsServer } from "../../src/server_file/address_shapes.ts";
import { SERVER_FILE } from "../../src/server_file/format.ts";
import { type ReadResult, withoutLines } from "../../src/server_file/read.ts";
import { readLimited } from "../../src/watch/read_file.ts";
import { badUsage } from "../command.ts";
import { printWarning } from "../output/output.ts";
import { redactFromOutput } from "../output/redaction.ts";
import {
  chooseDialect,
  type DialectFlags,
  withDialectOptions,
} from "./dialect_flags.ts";

export interface PoolFlags extends DialectFlags {
  quirks?: boolean;
  pool?: string;
  format?: string;
  host?: string;
  json?: boolean;
}

export interface PoolFile extends Pick<ReadResult, "format" | "hasNames"> {
  readonly bytes: Uint8Array;
  readonly servers: Server[];
  readonly dialect: Dialect;
  /** Prints a warning with the file's name. */
  readonly onWarning: (warning: ParseWarning) => void;
}

export const POOL_HELP =
  "a server file or list, or the configuration of a proxy or an application";

export const POOL_FLAG = [
  "--pool <name>",
  "the pool to take: an upstream, a backend, a section, a variable or line-N",
] as const;
export const FORMAT_FLAG = [
  "--format <name>",
  "the file's format: server-file, list, twemproxy, nginx, haproxy, carbon, couchbase or elasticache",
] as const;

/** Takes any pool and warns of no points, for a command that builds no one ring. */
export const ANY_DIALECT: Dialect = {
  ...LIBKETAMA,
  name: "any",
  allowsZeroWeight: true,
  place: (pool) => pool.map(() => ({ count: 1, fill() {} })),
};

/** The flags that only some files have a use for. */
const FORMAT_FLAGS: Record<
  "quirks" | "pool" | "host",
  { isFor: string; fits(file: PoolFile): boolean }
> = {
  quirks: {
    isFor: "a server file",
    fits: ({ format }) => format.name === SERVER_FILE.name,
  },
  pool: {
    isFor: "a twemproxy file, or another that names its pools",
    fits: ({ hasNames }) => hasNames,
  },
  host: {
    isFor: "a Couchbase description",
    fits: ({ format }) => format.name === COUCHBASE.name,
  },
};

export function withPoolOptions(command: Command): Command {
  return withDialectOptions(
    command
      .option("--json", "print JSON")
      .option(
        "--quirks",
        "read the file as libketama does, dropped digit and all",
      )
      .option(...POOL_FLAG)
      .option(...FORMAT_FLAG)
      .option(
        "--host <host>",
        "what $HOST stands for in a Couchbase description",
      ),
  );
}

/**
 * Reads any kind of pool file. Flags come before the file's own settings. A file
 * that names no dialect is read for `readAs` where that is given.
 */
export async function readPoolFile(
  path: string,
  flags: PoolFlags,
  readAs?: Dialect,
): Promise<PoolFile> {
  if (mentionsServer(basename(path)) && !existsSync(path)) {
    refuse("file-access", {
      action: "read the pool",
      rule: "it needs a file's name, not the servers",
      found: path,
      remedy: "save the list in a file",
    });
  }
  const bytes = await readLimited(path);
  const onWarning = warnOnceOfNoPoint(({ line, message }) =>
    printWarning(`${path}${line ? `, line ${line}` : ""}: ${message}`)
  );
  const listing = await readPoolLazily(bytes, {
    fileName: path,
    quirks: flags.quirks,
    pool: flags.pool,
    format: flags.format,
    host: flags.host,
    takesAnyPool: readAs === ANY_DIALECT,
    chooseDialect: (own) =>
      own ? chooseDialect(flags, own) : readAs ?? chooseDialect(flags),
    onWarning,
  });
  for (const { address, name = "" } of listing.servers) {
    redactFromOutput(address);
    redactFromOutput(name);
  }
  return {
    format: listing.format,
    hasNames: listing.hasNames,
    bytes,
    servers: withoutLines(listing.servers),
    dialect: listing.dialect!,
    onWarning,
  };
}

export function refuseUnusedFlags(flags: PoolFlags, files: PoolFile[]): void {
  for (const [flag, { isFor, fits }] of Object.entries(FORMAT_FLAGS)) {
    if (!(flag in flags) || files.some(fits)) continue;
    badUsage(
      `Cannot use --${flag}: it is for ${isFor}, found the format ${
        files[0].format.name
      }; leave it out`,
    );
  }
}

export async function loadPool(
  path: string,
  flags: PoolFlags,
  readAs?: Dialect,
): Promise<PoolFile> {
  const file = await readPoolFile(path, flags, readAs);
  refuseUnusedFlags(flags, [file]);
  return file;
}

export async function loadRing(path: string, flags: PoolFlags): Promise<Ring> {
  return buildRing(await loadPool(path, flags));
}

export function buildRing({ servers, dialect, onWarning }: PoolFile): Ring {
  return new Ring(servers, { dialect, onWarning });
}
