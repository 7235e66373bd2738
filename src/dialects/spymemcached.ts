import type { Dialect } from "../continuum/dialect.ts";
import { totalWeight, type WeightedServer } from "../continuum/pool.ts";
import { MEMCACHED_PORT, refuseRepeats, refuseServer } from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { readOptions } from "./options.ts";
import { type PoolReader, recipeDialect } from "./recipe/follow.ts";
import type { Steps } from "./recipe/steps.ts";
import { isPlainRecord, oneOf } from "./value_rules.ts";

/** Options for {@linkcode spymemcached}. */
export interface SpymemcachedOptions {
  /** The `KetamaNodeKeyFormatter.Format`. The default is `"spymemcached"`. */
  keyFormat?: "spymemcached" | "libmemcached";
  /** Whether the locator is given a weights map. Without one all are equal. */
  weighted?: boolean;
  /**
   * Each host name's IPv4 address, as Java sees it. The default format hashes
   * both; the `"libmemcached"` format hashes the name in place of the address.
   */
  resolved?: Readonly<Record<string, string>>;
}

const KEY_FORMATS = ["spymemcached", "libmemcached"];
/** `10.0.0.1`, with no leading zeros. */
const IPV4 = /^((0|[1-9]\d{0,2})\.){3}(0|[1-9]\d{0,2})$/;
/** `cache:11211`. Java's text for an IPv6 address depends on its version. */
const HOST_AND_PORT = /^([^:/]+):(\d{1,5})$/;

export const SPYMEMCACHED: DialectDefinition = {
  name: "spymemcached",
  create: spymemcached,
  selectedBy: [
    "Java: KetamaConnectionFactory, or locator CONSISTENT with KETAMA_HASH",
  ],
  options: () => ({
    keyFormat: {
      ...oneOf(...KEY_FORMATS),
      flag: { argument: "name", help: "spymemcached or libmemcached" },
    },
    weighted: {
      ...oneOf(false, true),
      flag: { help: "the locator has a weights map" },
    },
    resolved: {
      is: "an object of host names and their IPv4 addresses",
      accepts: (value) =>
        isPlainRecord(value) &&
        Object.values(value).every((ip) =>
          typeof ip === "string" && IPV4.test(ip)
        ),
      flag: {
        argument: "name=ip",
        takesPairs: true,
        help: "a host's address; may be repeated",
      },
    },
  }),
  variants: ({ resolved }) =>
    KEY_FORMATS.flatMap((keyFormat) =>
      [false, true].map((weighted) => ({ keyFormat, weighted, resolved }))
    ),
};

function recipeFor({ keyFormat, weighted }: SpymemcachedOptions): Steps {
  return {
    ...(keyFormat === "libmemcached" && { omittedPort: MEMCACHED_PORT }),
    ...(weighted ? { arithmetic: "single" } : { digestsPer: "server" }),
    zeroWeight: "allowed",
    sharedPoint: "last-listed",
  };
}

/** Gives a host as Java writes it, such as `localhost/127.0.0.1`. */
function hostWriter(
  { keyFormat, resolved = {} }: SpymemcachedOptions,
): (host: string) => string {
  const names = new Map(
    Object.entries(resolved).map(([name, ip]) => [ip, name]),
  );
  return (host) => {
    if (keyFormat === "libmemcached") return names.get(host) ?? host;
    if (IPV4.test(host)) return host;
    if (Object.hasOwn(resolved, host)) return `${host}/${resolved[host]}`;
    refuseServer(SPYMEMCACHED.name, {
      rule: "a host name needs its IP address in the option resolved",
      found: host,
      remedy: "write { resolved: { NAME: IP } }, or --resolved NAME=IP",
    });
  };
}

function checkWeightsMap(pool: readonly WeightedServer[]): void {
  refuseRepeats(SPYMEMCACHED.name, pool.map(({ address }) => address));
  if (totalWeight(pool) < 2 ** 31) return;
  refuseServer(SPYMEMCACHED.name, {
    rule: "the total weight must fit a Java int",
    found: totalWeight(pool),
    remedy: "use smaller weights in the same proportions",
  });
}

function poolReader(options: SpymemcachedOptions): PoolReader {
  const writeHost = hostWriter(options);
  return (servers) => {
    const pool = servers.map(({ address, weight }) => {
      const [, host, port] = HOST_AND_PORT.exec(address) ??
        refuseServer(SPYMEMCACHED.name, {
          rule: "an address must be NAME:PORT or IPV4:PORT",
          found: address,
        });
      return { address: `${writeHost(host)}:${Number(port)}`, weight };
    });
    if (options.weighted) checkWeightsMap(pool);
    return pool;
  };
}

/**
 * Java's spymemcached with `KetamaConnectionFactory`, or with the locator
 * `CONSISTENT` and `KETAMA_HASH`.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { spymemcached } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = spymemcached();
 * const ring = new Ring(["127.0.2.62:11211", "127.0.2.229:11211", "127.0.0.9:11211"], { dialect });
 * assert.equal(ring.get("user:232576"), "127.0.2.62:11211");
 * ```
 */
export function spymemcached(options?: SpymemcachedOptions): Dialect {
  const { resolved = {}, ...others } = readOptions(SPYMEMCACHED, options);
  // A sorted copy, so that a snapshot knows the same hosts in any order.
  const hosts = Object.entries(resolved).sort();
  const chosen = hosts.length > 0
    ? { ...others, resolved: Object.fromEntries(hosts) }
    : others;
  return recipeDialect(recipeFor(chosen), {
    name: SPYMEMCACHED.name,
    options: chosen,
    readPool: poolReader(chosen),
  });
}
