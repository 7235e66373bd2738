// A sample of the schedules, and faults that the model must find.
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { SEEDED } from "../../../../test_support.ts";
import { assertReached, DISKS } from "../test_support.ts";
import { survivesFailures } from "./test_support.ts";

const disk = DISKS.plain;

test("enough copies, and no lost write that waited, in a sample of failures", async () => {
  const seen = {};
  await fc.assert(survivesFailures({ disk }, seen), { ...SEEDED, numRuns: 15 });
  assertReached(seen, ["waited", "failed over", "outdated coordinator"]);
});

const DELIVER_ALL = { kind: "deliverMany", count: 200 };
const plan = (servers) => [{ kind: "plan", servers }, DELIVER_ALL];

const FAULTS = [{
  name: "a transfer's source is deleted at once",
  async arrive(host, call, args) {
    const isRelease = call === "setState" && args[1] === "replica" &&
      (await host.status())[0].handOver;
    return isRelease ? host.drop(args[0]) : host[call](...args);
  },
  schedule: [...plan("ab"), ...plan("bc")],
  symptom: /too few copies/,
}, {
  name: "a write does not wait",
  arrive: (host, call, args) =>
    call === "writeReplicated"
      ? host[call](args[0], args[1], {})
      : host[call](...args),
  schedule: [{ kind: "write", key: "k0", replicas: 1 }],
  symptom: /a write that waited/,
}, {
  name: "servers forget the maps that they have left",
  arrive: (host, call, args) =>
    call === "setMap"
      ? host.setMap({ ...args[0], superseded: [] })
      : host[call](...args),
  schedule: [...plan("ab"), { kind: "startCoordinator", age: 1 }, DELIVER_ALL],
  symptom: /outdated map has undone/,
}, {
  name: "an owner cannot be stopped",
  arrive: (host, call, args) =>
    call === "setState" && args[1] === "dead" ? undefined : host[call](...args),
  schedule: [{ kind: "pause", name: "a" }],
  symptom: /goes on serving/,
}];

for (const { name, arrive, schedule, symptom } of FAULTS) {
  test(`the model fails when ${name}`, async () => {
    const only = { examples: [[schedule]], numRuns: 1, endOnFailure: true };
    await fc.assert(survivesFailures({ disk }), only);
    await assert.rejects(
      fc.assert(survivesFailures({ disk, arrive }), only),
      (error) => symptom.test(error.cause.message) || assert.fail(error.cause),
    );
  });
}
