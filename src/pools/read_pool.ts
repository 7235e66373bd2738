import { unlessIndex } from "../base/options.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { checkDialectOptions } from "../continuum/dialect_option.ts";
import type { Server } from "../continuum/pool.ts";
import { dialectByName } from "../dialects/by_name.ts";
import {
  PARSE_OPTION_TYPES,
  type ParseOptions,
} from "../server_file/parse_servers.ts";
import { withoutLines } from "../server_file/read.ts";
import { readPoolWith } from "./pool_reader.ts";
import { parseYaml } from "./yaml/parser.ts";

/** Options for {@linkcode readPool}. One that a format has no use for is ignored. */
export interface ReadPoolOptions extends ParseOptions {
  /** What `$HOST` stands for in a Couchbase description. */
  host?: string;
}

/** What {@linkcode readPool} gives. It also serves as a ring's options. */
export interface Pool {
  /** The servers, in the order of the file. */
  servers: Server[];
  /** The dialect of the options, or else the one that the file calls for. */
  dialect?: Dialect;
  /**
   * What the pool was read from: `"server-file"` for all that `parseServers`
   * takes, `"twemproxy"`, `"nginx"`, `"haproxy"`, `"carbon"`, `"couchbase"`,
   * `"elasticache"`, or `"list"` for a list among an application's settings.
   */
  format: string;
}

/**
 * Reads a pool from a server file, a list, or another program's configuration:
 * twemproxy's, nginx's, HAProxy's or carbon's, also inside Kubernetes manifests,
 * a Couchbase bucket description, ElastiCache's list of nodes, or an
 * application's settings. Unless `format` says which, the content tells.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { readPool } from "@ketama/ketama/pools";
 * import assert from "node:assert/strict";
 *
 * const { servers, dialect } = readPool(`
 *   upstream caches {
 *     hash $request_uri consistent;
 *     server 10.0.0.1:8080 weight=2;
 *     server 10.0.0.2:8080 down;
 *   }`);
 * const ring = new Ring(servers, { dialect });
 * assert.equal(ring.dialect.name, "nginx");
 * assert.deepEqual(ring.get("/logo.png"), { address: "10.0.0.1:8080", weight: 2 });
 * ```
 *
 * @param file The file's bytes or its text, up to 8 MiB.
 * @param options Which pool to take, and where warnings go.
 * @returns The servers, and the dialect where the file says which.
 */
export function readPool(
  file: string | Uint8Array,
  options?: ReadPoolOptions,
): Pool {
  const { dialect: given, fileName, quirks, pool, host, format, onWarning } =
    checkDialectOptions(unlessIndex(options), {
      action: "read the pool",
      types: { ...PARSE_OPTION_TYPES, host: "string" },
    });
  const result = readPoolWith(file, {
    fileName: fileName ?? "the pool",
    format: format ?? undefined,
    pool: pool === undefined || pool === null ? undefined : String(pool),
    host: host ?? undefined,
    quirks,
    onWarning,
    parseYaml,
    chooseDialect: (own) => {
      if (!own) return given;
      if (given && !(own.keepsOptions && given.name === own.name)) return given;
      return dialectByName(own.name, { ...own.options, ...given?.options });
    },
  });
  const { servers, dialect } = result;
  return {
    servers: withoutLines(servers),
    ...(dialect && { dialect }),
    format: result.format.name!,
  };
}
