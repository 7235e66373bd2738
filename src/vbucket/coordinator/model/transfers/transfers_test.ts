// A sample of the schedules, and faults that the model must find.
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { SEEDED } from "../../../../test_support.ts";
import { assertReached } from "../test_support.ts";
import {
  checkOperations,
  checkTransfers,
  OPERATIONS,
  REAL,
  RESTORED_OWNER,
  safety,
} from "./test_support.ts";

test("one owner, no wrong answer and no lost write, in a sample of schedules", async () => {
  assertReached(await checkTransfers(30), ["read", "transferred"]);
  const seen = await checkOperations({
    kind: "sqlite",
    replicas: 2,
    numRuns: 10,
  });
  assertReached(seen, ["replicated"]);
});

/** A transfer that makes the destination active before the source is dead. */
async function swappedTransfer(vbucket, { from, to, connect }) {
  const [source] = await connect(from).status();
  const ticket = await connect(to).accept(
    await connect(to).status(),
    "pending",
  );
  const stream = await connect(from).openStream({
    vbuckets: [vbucket],
    reader: to,
  });
  for (let sequence = 0, batch; !batch?.drained; sequence++) {
    batch = await connect(from).readStream(stream, sequence);
    await connect(to).apply(ticket, batch);
  }
  await connect(to).setState({ vbucket, version: ticket }, "active");
  await connect(from).setState(source, "dead");
}

/** Hosts that obey a late or repeated change of state. */
async function arriveUnfenced(host, call, args) {
  if (call !== "setState") return host[call](...args);
  return host.setState((await host.status())[0], args[1]);
}

/** Hosts that do not say how many writes they have. */
async function arriveUncounted(host, call, args) {
  const reply = await host[call](...args);
  if (call !== "status") return reply;
  return reply.map((status) => ({ ...status, seqno: 0, history: undefined }));
}

/** Hosts that leave deletions out of a stream that resumes. */
async function arriveForgetful(host, call, args) {
  const reply = await host[call](...args);
  if (reply?.marks?.[0]?.since === undefined) return reply;
  return { ...reply, changes: reply.changes.filter(({ value }) => value) };
}

const WITH_REPLICAS = { schedules: OPERATIONS, replicas: 1 };

for (
  const [fault, changes, symptom] of [
    [
      "steps 3 and 4 are swapped",
      { transfer: swappedTransfer },
      /two servers are active/,
    ],
    ["steps 3 and 4 are swapped, by the data alone", {
      transfer: swappedTransfer,
      checksAnswersOnly: true,
    }, /wrong answer|write is lost/],
    [
      "late messages are obeyed",
      { arrive: arriveUnfenced },
      /two servers are active/,
    ],
    ["a restored owner cannot be told", {
      ...WITH_REPLICAS,
      arrive: arriveUncounted,
    }, /write is lost/],
    ["a resumed stream misses deletions", {
      ...WITH_REPLICAS,
      arrive: arriveForgetful,
    }, /differs from it/],
  ]
) {
  test(`the model fails when ${fault}`, async () => {
    await assert.rejects(
      fc.assert(safety({ ...REAL, ...changes }), {
        ...SEEDED,
        examples: [[RESTORED_OWNER]],
        endOnFailure: true,
      }),
      (error) => symptom.test(error.cause.message) || assert.fail(error.cause),
    );
  });
}
