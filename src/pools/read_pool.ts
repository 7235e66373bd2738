import { unlessIndex } from "../base/options.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { checkDialectOptions } from "../continuum/dialect_option.ts";
import type { Server } from "../continuum/pool.ts";
import { dialectByName } from "../dialects/by_name.ts";
import {
  PARSE_OPTION_TYPES,
  type ParseOptions,
} from "../server_file/parse_servers.ts";
import { readPoolWith } from "./pool_reader.ts";
import { createYamlParser } from "./yaml/parser.ts";

/** Options for {@linkcode readPool}. One that a format has no use for is ignored. */
export interface ReadPoolOptions extends ParseOptions {
  /**
   * Which pool to take from a file that has several: a twemproxy pool, an nginx
   * upstream, a Couchbase bucket or a variable.
   */
  pool?: string;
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
   * takes, `"twemproxy"`, `"nginx"`, `"couchbase"`, `"elasticache"`, or `"list"`
   * for a list of addresses inside YAML or JSON.
   */
  format: string;
}

/**
 * Reads a pool from a server file, a list, or another program's configuration:
 * twemproxy's or nginx's, also inside Kubernetes manifests, a Couchbase bucket
 * description, or ElastiCache's list of nodes. It tells which from the content.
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
  const { dialect: given, fileName, quirks, pool, host, onWarning } =
    checkDialectOptions(unlessIndex(options), {
      action: "read the pool",
      types: { ...PARSE_OPTION_TYPES, host: "string" },
    });
  const { servers, dialect, format } = readPoolWith(file, {
    fileName,
    quirks,
    pool: pool === undefined || pool === null ? undefined : String(pool),
    host: host ?? undefined,
    onWarning,
    createYamlParser,
    chooseDialect: (own) =>
      given ?? (own && dialectByName(own.name, own.options)),
  });
  return { servers, ...(dialect && { dialect }), format: format.name };
}
