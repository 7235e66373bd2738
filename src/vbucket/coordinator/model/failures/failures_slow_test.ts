import fc from "fast-check";
import { test } from "node:test";
import { SEEDED } from "../../../../test_support.ts";
import { assertReached, DISKS } from "../test_support.ts";
import { survivesFailures } from "./test_support.ts";

test("enough copies, and no lost write that waited, after any one failure", async () => {
  const seen = {};
  for (const [disk, numRuns] of [[DISKS.plain, 120], [DISKS.sqlite, 40]]) {
    await fc.assert(survivesFailures({ disk }, seen), { ...SEEDED, numRuns });
  }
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
