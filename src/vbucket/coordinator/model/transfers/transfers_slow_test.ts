import { test } from "node:test";
import { assertReached } from "../test_support.ts";
import { checkOperations, checkTransfers } from "./test_support.ts";

test("one owner, no wrong answer and no lost write, whatever the network does", async () => {
  assertReached(await checkTransfers(400), [
    "read",
    "transferred",
    "rebalanced",
    "aborted",
    "completed",
    "transfer-aborted",
    "transfer-unsettled",
    "owner-unknown",
  ]);
});

for (const [kind, replicas] of [["plain", 1], ["sqlite", 2]]) {
  test(`the same through failovers, backups and replication, on ${kind} storage`, async () => {
    assertReached(await checkOperations({ kind, replicas, numRuns: 80 }), [
      "rebalanced",
      "replicated",
      "resumed",
      "failed over",
      "restored active",
      "restored replica",
      "stale-owner",
      "newer map",
    ]);
  });
}
