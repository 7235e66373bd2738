// fast-check writes the schedules, and test_support.ts plays them.
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { SEEDED } from "../../../test_support.ts";
import { rebalance, transfer } from "../../mod.ts";
import { DISKS, KEYS, mapWith, NAMES, World } from "./test_support.ts";

const name = fc.constantFrom(...NAMES);
const weighted = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }),
});
const message = { pick: fc.nat(50) };
const operation = { key: fc.constantFrom(...KEYS), first: fc.nat(2) };
const schedulesOf = (...steps) =>
  fc.array(fc.oneof(...steps), { minLength: 1, maxLength: 300, size: "max" });

const NETWORK = [
  weighted(6, "deliverOld", message),
  weighted(2, "loseRequest"),
  weighted(2, "loseReply"),
  weighted(1, "stopCoordinator"),
];
const CLIENTS = [
  weighted(10, "read", operation),
  weighted(8, "write", operation),
  weighted(3, "delete", operation),
];
const TRANSFERS = schedulesOf(
  weighted(50, "deliver"),
  ...NETWORK,
  ...CLIENTS,
  weighted(8, "transfer", { step: fc.constantFrom(1, 2) }),
  weighted(1, "abort", { from: name, to: name }),
  weighted(2, "rebalance", { to: name }),
  weighted(1, "restart", { name }),
);
const OPERATIONS = schedulesOf(
  weighted(10, "deliver"),
  weighted(25, "deliverMany", { count: fc.nat(60) }),
  ...NETWORK,
  ...CLIENTS,
  weighted(4, "readByClient", operation),
  weighted(8, "replicate", { topology: fc.constantFrom("fan", "chain") }),
  weighted(5, "rebalance", { to: name }),
  weighted(2, "failover"),
  weighted(2, "backUp"),
  weighted(6, "restore", { name }),
  weighted(4, "restart", { name }),
);

const REAL = {
  schedules: TRANSFERS,
  replicas: 0,
  disk: DISKS.plain,
  transfer,
  arrive: (host, call, args) => host[call](...args),
};

function safety(subject, seen = {}) {
  return fc.asyncProperty(subject.schedules, async (schedule) => {
    const world = new World(subject, seen);
    try {
      const map = mapWith("a", subject.replicas);
      await rebalance(map, { connect: world.direct, init: true });
      for (const step of schedule) {
        await world[step.kind](step);
        await world.check();
      }
      await world.finish();
    } finally {
      await world.close();
    }
  });
}

/** The schedules must reach every outcome, or they prove little. */
function assertReached(seen, events) {
  for (const event of events) {
    assert.ok(seen[event] >= 3, `${event} in ${JSON.stringify(seen)}`);
  }
}

const deliveries = (count) => Array(count).fill({ kind: "deliver" });

/** A restart hides a transfer at its destination, while a read is on its way. */
const LATE_READ = [
  { kind: "transfer", step: 1 },
  ...deliveries(9),
  { kind: "transfer", step: 2 },
  ...deliveries(4),
  { kind: "restart", name: "a" },
];

/** The owner goes back to before a write that its replica has. */
const RESTORED_OWNER = [
  { kind: "backUp" },
  { kind: "write", key: "k0", first: 0 },
  { kind: "replicate", topology: "fan" },
  { kind: "deliverMany", count: 60 },
  { kind: "restore", name: "a" },
  { kind: "rebalance", to: "a" },
  { kind: "deliverMany", count: 60 },
];

test("one owner, no wrong answer and no lost write, whatever the network does", async () => {
  const seen = {};
  await fc.assert(safety(REAL, seen), {
    ...SEEDED,
    numRuns: 400,
    examples: [[LATE_READ]],
  });
  assertReached(seen, [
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
    const seen = {};
    const disk = DISKS[kind];
    const subject = { ...REAL, schedules: OPERATIONS, replicas, disk };
    await fc.assert(safety(subject, seen), {
      ...SEEDED,
      numRuns: 80,
      examples: [[RESTORED_OWNER]],
    });
    assertReached(seen, [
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
