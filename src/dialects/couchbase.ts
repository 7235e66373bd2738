import type { Dialect } from "../continuum/dialect.ts";
import type { WeightedServer } from "../continuum/pool.ts";
import { refuseServer } from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { type NoOptions, readOptions } from "./options.ts";
import { recipeDialect } from "./recipe/follow.ts";
import type { Steps } from "./recipe/steps.ts";

export const COUCHBASE: DialectDefinition = {
  name: "couchbase",
  create: couchbase,
  selectedBy: ['a Couchbase memcached bucket: "nodeLocator": "ketama"'],
};

const RECIPE: Steps = {
  digestsPer: "server",
  zeroWeight: "allowed",
  sharedPoint: "lowest-address",
};

/** `cache:11210`, `10.0.0.1:11210` or `[::1]:11210`. */
const NODE_ADDRESS = /^([^:/]+|\[[^\]/]+\]):\d+$/;

/** A client always hashes the port, so an address with none is no node's. */
function checkNode(server: WeightedServer): WeightedServer {
  if (NODE_ADDRESS.test(server.address)) return server;
  refuseServer(COUCHBASE.name, {
    rule: "an address must be NAME:PORT, IPV4:PORT or [IPV6]:PORT",
    found: server.address,
    remedy: "give the node's host and its direct port, usually 11210",
  });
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
  return recipeDialect(RECIPE, {
    name: COUCHBASE.name,
    options: readOptions(COUCHBASE, options),
    readPool: (pool) => pool.map(checkNode),
  });
}
