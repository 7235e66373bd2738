// Three hosts, one vbucket, and a network that fast-check controls.
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as settle } from "node:timers/promises";
import { SEEDED } from "../../test_support.ts";
import {
  abortTransfer,
  memoryStorage,
  rebalance,
  transfer,
  VBucketHost,
  VBucketMap,
} from "../mod.ts";
import { intercept, noReply } from "../test_support.ts";

const NAMES = ["a", "b", "c"];
const KEYS = ["k0", "k1", "k2", "k3", "k4"];
// Two fill a batch, so that a transfer takes several.
const LARGE = 2 ** 19;

const name = fc.constantFrom(...NAMES);
const weighted = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }),
});
const message = { pick: fc.nat(50) };
const operation = { key: fc.constantFrom(...KEYS), first: fc.nat(2) };
const SCHEDULES = fc.array(
  fc.oneof(
    weighted(50, "deliver"),
    weighted(6, "deliverOld", message),
    weighted(2, "loseRequest"),
    weighted(2, "loseReply"),
    weighted(10, "read", operation),
    weighted(8, "write", operation),
    weighted(3, "delete", operation),
    weighted(8, "transfer", { step: fc.constantFrom(1, 2) }),
    weighted(1, "abort", { from: name, to: name }),
    weighted(2, "rebalance", { to: name }),
    weighted(1, "stopCoordinator"),
    weighted(1, "restart", { name }),
  ),
  { minLength: 1, maxLength: 300, size: "max" },
);

class World {
  hosts = {};
  storages = {};
  /** What every acknowledged write so far implies. */
  truth = new Map();
  busyKeys = new Set();
  inFlight = [];
  /** Every message that was ever sent may arrive again, at any later time. */
  old = [];
  coordinators = new Set();
  faults = [];
  retired = [];
  writes = 0;

  constructor(subject, seen) {
    Object.assign(this, { subject, seen });
    for (const name of NAMES) {
      this.storages[name] = memoryStorage();
      this.restart({ name });
    }
  }

  count(event) {
    this.seen[event] = (this.seen[event] ?? 0) + 1;
  }

  restart({ name }) {
    const before = this.hosts[name];
    // What the stopped host still has in hand never reaches its storage.
    const storage = intercept((call, args) =>
      this.hosts[name] === host
        ? this.storages[name][call](...args)
        : Promise.reject(noReply())
    );
    const host = this.hosts[name] = new VBucketHost({
      count: 1,
      storage,
      waitTimeout: 1e9,
    });
    if (before) this.retired.push([name, before]);
  }

  statuses() {
    return Promise.all(
      NAMES.map(async (name) => (await this.hosts[name].status())[0]),
    );
  }

  /** Starts a coordinator, whose calls wait in `inFlight`. */
  coordinate(work) {
    const self = {};
    this.coordinators.add(self);
    const connect = (name) =>
      intercept((call, args) =>
        new Promise((resolve, reject) => {
          const arrive = () =>
            this.subject.arrive(this.hosts[name], call, args);
          const ifAlive = (then) => (outcome) =>
            this.coordinators.has(self) && then(outcome);
          this.inFlight.push({
            arrive,
            resolve: ifAlive(resolve),
            reject: ifAlive(reject),
          });
        })
      );
    work(connect).then(
      (outcome) => this.count(outcome ?? "transferred"),
      (error) => {
        if (!error.code) this.faults.push(error);
        this.count(error.code);
      },
    ).finally(() => this.coordinators.delete(self));
  }

  async transfer({ step }) {
    const at = (await this.statuses()).findIndex(({ state }) =>
      state === "active"
    );
    if (at < 0 || this.coordinators.size) return;
    const ends = { from: NAMES[at], to: NAMES[(at + step) % 3] };
    this.coordinate((connect) =>
      this.subject.transfer(0, { ...ends, connect })
    );
  }

  abort({ from, to }) {
    if (from !== to) {
      this.coordinate((connect) => abortTransfer(0, { from, to, connect }));
    }
  }

  rebalance({ to }) {
    if (this.coordinators.size) return;
    this.coordinate((connect) =>
      rebalance(mapWith(to), { connect }).then(() => "rebalanced")
    );
  }

  stopCoordinator() {
    this.coordinators.clear();
    this.old.push(...this.inFlight.splice(0));
  }

  take() {
    const message = this.inFlight.shift();
    if (message) this.old.unshift(message);
    return message;
  }

  deliver() {
    const message = this.take();
    message?.arrive().then(message.resolve, message.reject);
  }

  deliverOld({ pick }) {
    this.old[pick % this.old.length]?.arrive().catch(() => {});
  }

  loseRequest() {
    this.take()?.reject(noReply());
  }

  loseReply() {
    const message = this.take();
    message?.arrive().catch(() => {}).then(() => message.reject(noReply()));
  }

  /** Like a client with a stale map: any host first, then the others. */
  async operate({ key, first }, act) {
    if (this.busyKeys.has(key)) return;
    this.busyKeys.add(key);
    for (let i = 0; i < NAMES.length; i++) {
      try {
        await act(this.hosts[NAMES[(first + i) % NAMES.length]]);
        break;
      } catch (error) {
        if (!["not-my-vbucket", "unreachable"].includes(error.code)) {
          this.faults.push(error);
        }
      }
    }
    this.busyKeys.delete(key);
  }

  read(step) {
    this.operate(step, async (host) => {
      const value = await host.get(0, step.key);
      assert.equal(
        value?.[0],
        this.truth.get(step.key),
        "a stale or wrong answer",
      );
      this.count("read");
    });
  }

  write(step) {
    this.operate(step, async (host) => {
      const mark = ++this.writes % 256;
      await host.set(
        0,
        step.key,
        new Uint8Array(mark % 2 ? LARGE : 1).fill(mark, 0, 1),
      );
      this.truth.set(step.key, mark);
    });
  }

  delete(step) {
    this.operate(step, async (host) => {
      await host.delete(0, step.key);
      this.truth.delete(step.key);
    });
  }

  async check() {
    await settle();
    if (this.faults.length) throw this.faults[0];
    const statuses = await this.statuses();
    const actives = NAMES.filter((_, i) => statuses[i].state === "active");
    if (!this.subject.checksAnswersOnly) {
      assert.ok(actives.length <= 1, "two servers are active");
    }
    for (const name of actives) {
      for (const key of KEYS.filter((key) => !this.busyKeys.has(key))) {
        assert.equal(
          this.storages[name].get(0, key)?.[0],
          this.truth.get(key),
          "an acknowledged write is lost",
        );
      }
    }
    return actives;
  }

  /** Sends away the requests that still wait, so that no timer is left. */
  async close() {
    for (
      const [name, host] of [...this.retired, ...Object.entries(this.hosts)]
    ) {
      this.hosts[name] = host;
      await host.setState((await host.status())[0], "dead");
    }
  }
}

function mapWith(active) {
  return VBucketMap.parse({
    numReplicas: 0,
    serverList: NAMES,
    vBucketMap: [[NAMES.indexOf(active)]],
  });
}

function safety(subject, seen = {}) {
  return fc.asyncProperty(SCHEDULES, async (schedule) => {
    const world = new World(subject, seen);
    const connect = (name) => world.hosts[name];
    try {
      await rebalance(mapWith("a"), { connect, init: true });
      for (const step of schedule) {
        await world[step.kind](step);
        await world.check();
      }
      // Whatever happened, a new coordinator finishes, and nothing old undoes it.
      world.stopCoordinator();
      await rebalance(mapWith("b"), { connect });
      for (const message of world.old) await message.arrive().catch(() => {});
      assert.deepEqual(await world.check(), ["b"]);
    } finally {
      await world.close();
    }
  });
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

const REAL = { transfer, arrive: (host, call, args) => host[call](...args) };

test("one owner, no wrong answer and no lost write, whatever the network does", async () => {
  const seen = {};
  await fc.assert(safety(REAL, seen), {
    ...SEEDED,
    numRuns: 500,
    examples: [[LATE_READ]],
  });
  // The schedules must reach every outcome, or they prove little.
  for (
    const event of [
      "read",
      "transferred",
      "rebalanced",
      "aborted",
      "completed",
      "transfer-aborted",
      "transfer-unsettled",
      "owner-unknown",
    ]
  ) {
    assert.ok(seen[event] >= 3, `${event} in ${JSON.stringify(seen)}`);
  }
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
  ]
) {
  test(`the model fails when ${fault}`, async () => {
    await assert.rejects(
      fc.assert(safety({ ...REAL, ...changes }), {
        ...SEEDED,
        endOnFailure: true,
      }),
      (error) => symptom.test(error.cause.message) || assert.fail(error.cause),
    );
  });
}
