import fc from "fast-check";
import { test } from "node:test";
import { SEEDED } from "../../../../test_support.ts";
import { assertReached, DISKS } from "../test_support.ts";
import { survivesFailures } from "./test_support.ts";

for (const [kind, numRuns] of [["plain", 120], ["sqlite", 40]]) {
  test(`enough copies, and no lost write that waited, after any one failure, on ${kind} storage`, async () => {
    const seen = {};
    await fc.assert(survivesFailures({ disk: DISKS[kind] }, seen), {
      ...SEEDED,
      numRuns,
    });
    assertReached(seen, [
      "waited",
      "rebalanced",
      "failed over",
      "restore",
      "stale-owner",
      "pause",
      "woke after a failover",
      "disk full",
      "outdated coordinator",
      "death in mid-plan",
    ]);
  });
}
