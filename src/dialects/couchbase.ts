import { type Dialect, md5Placement } from "../continuum/dialect.ts";
import { md5Word } from "../hash/md5.ts";
import { refuseServer } from "./address.ts";
import { type NoOptions, readOptions } from "./options.ts";
import { sortedByLabel } from "./precedence.ts";

function label(address: string): string {
  // libvbucket always adds the port, and cuts an IPv6 host at its first colon.
  return /^[^:/]+:\d+$/.test(address) ? address : refuseServer(
    "couchbase",
    "an address is NAME:PORT or IPV4:PORT",
    address,
  );
}

/**
 * A Couchbase memcached bucket, as libvbucket reads it. An address is a node's
 * host with its direct port. Weights and the order of the pool do not count.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { couchbase } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = couchbase();
 * const ring = new Ring(["10.0.5.1:11210", "10.0.5.2:11210"], { dialect });
 * assert.equal(ring.get("10.0.5.2:11210-39"), "10.0.5.2:11210");
 * ```
 */
export function couchbase(options?: NoOptions): Dialect {
  return {
    name: "couchbase",
    options: readOptions("couchbase", options, {}),
    allowsZeroWeight: true,
    hash: md5Word,
    hashName: "md5",
    precedence: (pool) => sortedByLabel(pool.map(({ address }) => address)),
    place: (pool) =>
      pool.map(({ address }) => md5Placement(label(address), 40)),
  };
}
