import { Ring } from "../../mod.ts";
import { VBucketMap } from "../../src/vbucket/mod.ts";
import { slowestWithinASecond, timesFaster } from "../figures.ts";
import type { Group } from "../group.ts";
import { lookups, pool, ringLookups, shortKeys } from "../workload.ts";

export const GROUPS: Group[] = [{
  name: "vbucket lookup",
  cases() {
    const keys = shortKeys();
    const map = VBucketMap.create(pool(100));
    return {
      "ours": lookups(keys, (key) => map.get(key)),
      "the ring": ringLookups(new Ring(pool(100)), keys),
    };
  },
  figures: [timesFaster("the ring", 1)],
}, {
  name: "vbucket plan",
  cases() {
    const options = { count: 65_536, replicas: 2 };
    const map = VBucketMap.create(pool(90), options);
    return {
      "a new map": () => VBucketMap.create(pool(100), options),
      "90 to 100 servers": () => map.plan(pool(100)),
    };
  },
  figures: [
    slowestWithinASecond("ms for 65536 vbuckets, 100 servers, 2 replicas"),
  ],
}];
