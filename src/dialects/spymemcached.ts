import { type Dialect, md5Placement } from "../continuum/dialect.ts";
import { md5Word } from "../hash/md5.ts";
import { type Server, totalWeight } from "../continuum/pool.ts";
import { MEMCACHED_PORT, refuseRepeats, refuseServer } from "./address.ts";
import { placeByWeight, singleDigests } from "./digest_counts.ts";
import { oneOf, readOptions } from "./options.ts";
import { lastListedWins } from "./precedence.ts";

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

const NAME = "spymemcached";
const IPV4 = /^((0|[1-9]\d{0,2})\.){3}(0|[1-9]\d{0,2})$/;

function labeller(
  { keyFormat, resolved = {} }: SpymemcachedOptions,
): (server: Server) => string {
  const names = new Map(
    Object.entries(resolved).map(([name, ip]) => [ip, name]),
  );
  return ({ address }) => {
    // Java's text for an IPv6 address depends on its version.
    const [, host, digits] = /^([^:/]+):(\d{1,5})$/.exec(address) ??
      refuseServer(NAME, "an address is NAME:PORT or IPV4:PORT", address);
    const port = Number(digits);
    if (keyFormat === "libmemcached") {
      const name = names.get(host) ?? host;
      return port === MEMCACHED_PORT ? name : `${name}:${port}`;
    }
    if (IPV4.test(host)) return `${host}:${port}`;
    if (!Object.hasOwn(resolved, host)) {
      refuseServer(
        NAME,
        "a host name needs its IP address in the option resolved",
        host,
      );
    }
    return `${host}/${resolved[host]}:${port}`;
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
  const { resolved = {}, ...chosen } = readOptions(NAME, options, {
    keyFormat: oneOf("spymemcached", "libmemcached"),
    weighted: oneOf(false, true),
    resolved: {
      is: "an object of host names and their IPv4 addresses",
      accepts: (value) =>
        value?.constructor !== Map && Object(value) === value &&
        Object.values(value as object).every((ip) => IPV4.test(ip)),
    },
  });
  const hosts = Object.entries(resolved).sort();
  const settings = hosts.length
    ? { ...chosen, resolved: Object.fromEntries(hosts) }
    : chosen;
  const label = labeller(settings);
  return {
    name: NAME,
    options: settings,
    allowsZeroWeight: true,
    hash: md5Word,
    hashName: "md5",
    precedence: lastListedWins,
    place(pool) {
      if (!chosen.weighted) {
        return pool.map((server) => md5Placement(label(server), 40));
      }
      refuseRepeats(NAME, pool.map(label));
      if (totalWeight(pool) >= 2 ** 31) {
        refuseServer(
          NAME,
          "the total weight fits a Java int",
          totalWeight(pool),
        );
      }
      return placeByWeight(pool, singleDigests, label);
    },
  };
}
