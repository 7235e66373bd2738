import { identify } from "../../conformance/mod.ts";
import { diff, KeyTally, Ring, shares } from "../../mod.ts";
import { costRatio, NOISY, timesFaster } from "../figures.ts";
import type { Group } from "../group.ts";
import { pool } from "../workload.ts";

function sampleKeys(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `user:${i}:session`);
}

export const GROUPS: Group[] = [{
  name: "diff",
  cases() {
    const pools = [pool(10_000), pool(10_100).slice(100)];
    const [before, after] = pools.map((servers) => new Ring(servers));
    return {
      "ours": () => diff(before, after),
      "building both": () => pools.map((servers) => new Ring(servers)),
      "shares": () => shares(before),
    };
  },
  figures: [timesFaster("building both", 1)],
}, {
  name: "real keys",
  cases() {
    const ring = new Ring(pool(100));
    const keys = sampleKeys(10_000);
    return {
      "KeyTally": () => {
        const tally = new KeyTally(ring);
        for (const key of keys) tally.add(key);
        return tally;
      },
      "lookups alone": () => keys.filter((key) => ring.get(key)).length,
    };
  },
  figures: [costRatio(["KeyTally", "lookups alone"], { tolerance: NOISY })],
}, {
  name: "identify",
  sample() {
    const ring = new Ring(pool(10));
    // With a prefix and stale rows, every stage of the search has to run.
    const seen = sampleKeys(2000).map((key, i): [string, string] => [
      `shop:${key}`,
      ring.get(i % 10 === 0 ? `old:${key}` : key),
    ]);
    const milliseconds = Array.from({ length: 5 }, () => {
      const start = performance.now();
      identify(ring.servers, seen);
      return performance.now() - start;
    });
    return { ours: milliseconds };
  },
  figures: [{
    name: "ms for 2,000 keys on 10 servers, a tenth of them stale",
    value: (times) => times.ours,
    better: "lower",
  }],
}];
