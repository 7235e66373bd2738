import type { Command } from "commander";
import { decodeText } from "../../src/base/decode_text.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { MEMCACHED_PORT } from "../../src/dialects/address.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { parseServers } from "../../src/server_file/parse_servers.ts";
import type { Server } from "../../src/continuum/pool.ts";
import { readLimited } from "../../src/watch/read_file.ts";
import { Ring } from "../../src/ring.ts";
import { badUsage } from "../command.ts";
import { readCouchbaseConfig } from "../../src/pools/couchbase_config.ts";
import {
  chooseDialect,
  type DialectFlags,
  withDialectOptions,
} from "./dialect_flags.ts";
import { printWarning } from "../output/output.ts";
import { redactFromOutput } from "../output/redaction.ts";

export interface PoolFlags extends DialectFlags {
  quirks?: boolean;
  pool?: string;
  host?: string;
  json?: boolean;
}

export interface PoolFile {
  readonly kind: "server file" | "twemproxy file" | "Couchbase description";
  readonly bytes: Uint8Array;
  readonly servers: Server[];
  readonly dialect: Dialect;
}

export const POOL_HELP =
  "a server file, a twemproxy YAML file or a Couchbase bucket description";

/** Takes any pool and warns of no points, for a command that builds no one ring. */
export const ANY_DIALECT: Dialect = {
  ...LIBKETAMA,
  name: "any",
  allowsZeroWeight: true,
  place: (pool) => pool.map(() => ({ count: 1, fill() {} })),
};

const FLAG_KINDS = {
  quirks: "server file",
  pool: "twemproxy file",
  host: "Couchbase description",
} as const;

export function withPoolOptions(command: Command): Command {
  return withDialectOptions(
    command
      .option("--json", "print JSON")
      .option(
        "--quirks",
        "read the file as libketama does, dropped digit and all",
      )
      .option("--pool <name>", "the pool to take from a twemproxy file")
      .option(
        "--host <host>",
        "what $HOST stands for in a Couchbase description",
      ),
  );
}

function kindOf(path: string, text: string): PoolFile["kind"] {
  if (/^\s*\{/.test(text)) return "Couchbase description";
  return /\.ya?ml$/i.test(path) || /^[ \t]+servers:\s*[-[#&*]/m.test(text)
    ? "twemproxy file"
    : "server file";
}

/**
 * Reads any kind of pool file. Flags come before the file's own settings.
 * A server file is read for `readAs` where that is given.
 */
export async function readPoolFile(
  path: string,
  flags: PoolFlags,
  readAs?: Dialect,
): Promise<PoolFile> {
  const bytes = await readLimited(path);
  const text = decodeText(bytes);
  const kind = kindOf(path, text);
  if (kind === "server file") {
    const dialect = readAs ?? chooseDialect(flags);
    const servers = parseServers(bytes, {
      dialect,
      fileName: path,
      quirks: flags.quirks,
      onWarning: ({ line, message }) =>
        printWarning(`${path}, line ${line}: ${message}`),
    });
    for (const { address } of servers) redactFromOutput(address);
    const mistaken = servers.find(({ address, weight }) =>
      !address.includes(":") && weight === MEMCACHED_PORT
    );
    if (mistaken) {
      printWarning(
        `${path}: read ${MEMCACHED_PORT} as the weight of ${mistaken.address}; a port goes after a colon`,
      );
    }
    return { kind, bytes, servers, dialect };
  }
  // The YAML library takes longer to load than most commands take to run.
  const config = kind === "twemproxy file"
    ? (await import("../../src/pools/twemproxy_config.ts")).readTwemproxyConfig(
      text,
      path,
      { wanted: flags.pool, printWarning },
    )
    : readCouchbaseConfig(text, path, flags.host);
  return {
    kind,
    bytes,
    servers: config.servers,
    dialect: chooseDialect(flags, {
      name: config.dialect,
      options: config.options,
    }),
  };
}

export function refuseUnusedFlags(flags: PoolFlags, files: PoolFile[]): void {
  for (const [flag, kind] of Object.entries(FLAG_KINDS)) {
    if (flag in flags && files.every((file) => file.kind !== kind)) {
      badUsage(
        `Cannot use --${flag}: it is for a ${kind}, found a ${files[0].kind}`,
      );
    }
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
  const { servers, dialect } = await loadPool(path, flags);
  return new Ring(servers, { dialect });
}
