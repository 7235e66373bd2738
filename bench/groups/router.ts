import { BoundedLoad, Ring } from "../../mod.ts";
import { costRatio, NOISY } from "../figures.ts";
import type { Group } from "../group.ts";
import { lookups, pool, ringLookups, shortKeys } from "../workload.ts";

export const GROUPS: Group[] = [{
  name: "bounded load",
  cases() {
    const keys = shortKeys();
    const ring = new Ring(pool(100));
    const balancer = new BoundedLoad(ring);
    for (const key of keys.slice(0, 1000)) balancer.acquire(key);
    return {
      "get": ringLookups(ring, keys),
      "acquire and release": lookups(
        keys,
        (key) => balancer.acquire(key).release(),
      ),
    };
  },
  figures: [costRatio(["acquire and release", "get"], { tolerance: NOISY })],
}];
