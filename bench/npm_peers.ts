import HashRing from "hashring";
import { HashRing as NpmKetama } from "ketama";
import type { Cases } from "./group.ts";
import { type Keys, lookups } from "./workload.ts";

/** Lookups of the keys in the two rings that npm's users would otherwise take. */
export function npmLookups(servers: string[], keys: Keys): Cases {
  const hashring = new HashRing(servers);
  const ketama = new NpmKetama(servers);
  return {
    "npm hashring": lookups(keys, (key) => hashring.get(key)),
    "npm ketama": lookups(keys, (key) => ketama.getNode(key)),
  };
}
