// Three hosts, one vbucket, and a network that a schedule of steps controls.
import fc from "fast-check";
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { setImmediate as settle } from "node:timers/promises";
import {
  abortTransfer,
  failover,
  memoryStorage,
  rebalance,
  VBucketClient,
  VBucketHost,
  VBucketMap,
} from "../../mod.ts";
import { sqlStorage } from "../../storage/sql_store.ts";
import { sqliteEngine } from "../../storage/sqlite_storage.ts";
import { intercept, noReply } from "../../test_support.ts";
import { replicateOnce } from "../replicate.ts";

export const NAMES = ["a", "b", "c"];
export const KEYS = ["k0", "k1", "k2", "k3", "k4"];
export const anyName = fc.constantFrom(...NAMES);
export const weighted = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }),
});
export const message = { pick: fc.nat(50) };
export const operation = { key: fc.constantFrom(...KEYS), first: fc.nat(2) };
export const schedulesOf = (...steps) =>
  fc.array(fc.oneof(...steps), { minLength: 1, maxLength: 300, size: "max" });

export const NETWORK = [
  weighted(6, "deliverOld", message),
  weighted(2, "loseRequest"),
  weighted(2, "loseReply"),
  weighted(1, "stopCoordinator"),
];

/** The schedules must reach every outcome, or they prove little. */
export function assertReached(seen, events) {
  for (const event of events) {
    assert.ok(seen[event] >= 3, `${event} in ${JSON.stringify(seen)}`);
  }
}

// Two fill a batch, so that a transfer takes several.
const LARGE = 2 ** 19;

/** Each write has a number of its own, which is the start of its value. */
export function valueOf(write) {
  const value = new Uint8Array(write % 2 ? LARGE : 4);
  new DataView(value.buffer).setUint32(0, write);
  return value;
}

function writeIn(value) {
  if (!value) return undefined;
  return new DataView(value.buffer, value.byteOffset).getUint32(0);
}

/**
 * A server's disk. `open` gives a host its storage, which fails once `isLive`
 * is false: what a stopped host still has in hand never reaches the disk. Before
 * each write it calls `beforeWrite`, which may throw.
 */
export const DISKS = {
  plain() {
    let files = memoryStorage();
    const copyOf = (source) => {
      const copy = memoryStorage();
      for (const key of source.keys(0)) copy.set(0, key, source.get(0, key));
      copy.setRecord(0, source.getRecord(0));
      copy.setMap(source.getMap());
      return copy;
    };
    return {
      open: (isLive, beforeWrite) =>
        intercept((call, args) => {
          if (!isLive()) return Promise.reject(noReply());
          if (call.startsWith("set")) beforeWrite();
          return files[call](...args);
        }),
      read: (key) => writeIn(files.get(0, key)),
      backUp: () => copyOf(files),
      restore: (backup) => void (files = copyOf(backup)),
      close() {},
    };
  },
  sqlite() {
    const database = new DatabaseSync(":memory:");
    const engine = sqliteEngine(database, "the model");
    const tables = ["ketama_items", "ketama_notes"];
    return {
      open: (isLive, beforeWrite) =>
        sqlStorage({
          ...engine,
          defer: queueMicrotask,
          query(...args) {
            if (!isLive()) throw noReply();
            if (args[0].startsWith("INSERT")) beforeWrite();
            return engine.query(...args);
          },
        }),
      read: (key) =>
        writeIn(
          engine.query(
            "SELECT substr(value, 1, 4) AS start FROM ketama_items WHERE key = CAST(? AS BLOB)",
            key,
          )[0]?.start,
        ),
      backUp: () =>
        tables.map((table) => engine.query(`SELECT * FROM ${table}`)),
      restore(backup) {
        tables.forEach((table, i) => {
          engine.query(`DELETE FROM ${table}`);
          for (const row of backup[i].map(Object.values)) {
            const places = row.map(() => "?").join();
            engine.query(`INSERT INTO ${table} VALUES (${places})`, ...row);
          }
        });
      },
      close: () => database.close(),
    };
  },
};

export function mapWith(active, replicas = 0) {
  const first = NAMES.indexOf(active);
  return VBucketMap.parse({
    numReplicas: replicas,
    serverList: NAMES,
    vBucketMap: [
      [first, first + 1, first + 2].slice(0, 1 + replicas)
        .map((index) => index % 3),
    ],
  });
}

export class World {
  hosts = {};
  runs = {};
  disks = {};
  backups = {};
  /** The servers that have stopped, and have not been started again. */
  down = new Set();
  /** What every acknowledged write so far implies. */
  truth = new Map();
  /** From when a failover begins until it is over and a server is active. */
  mayLose = false;
  /** Whether a server was restored, so that a person may have to choose. */
  wasRestored = false;
  wasFailedOver = false;
  revisions = {};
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
      this.disks[name] = subject.disk();
      this.start(name);
    }
  }

  /** Reaches the hosts with no network in the way. */
  direct = (name) =>
    intercept((call, args) =>
      this.down.has(name)
        ? Promise.reject(noReply())
        : this.subject.arrive(this.hosts[name], call, args)
    );

  count(event) {
    this.seen[event] = (this.seen[event] ?? 0) + 1;
  }

  start(name) {
    const before = this.hosts[name];
    if (before) this.retired.push([name, before, this.runs[name]]);
    const run = Symbol();
    this.runs[name] = run;
    const storage = this.disks[name].open(
      () => this.runs[name] === run,
      () => this.beforeWrite?.(name),
    );
    this.hosts[name] = new VBucketHost({ count: 1, storage, waitTimeout: 1e9 });
  }

  restart({ name }) {
    // The operator vouches that it stays stopped while its failover runs.
    if ([...this.coordinators].some((each) => each.stopped === name)) return;
    this.start(name);
    this.down.delete(name);
  }

  statuses() {
    return Promise.all(
      NAMES.map(async (name) => ({
        ...(await this.hosts[name].status())[0],
        name,
      })),
    );
  }

  async active() {
    return (await this.statuses()).find(({ state }) => state === "active");
  }

  async newestMap() {
    const maps = await Promise.all(NAMES.map((n) => this.hosts[n].getMap()));
    const [newest] = maps.filter(Boolean).sort((a, b) => b.rev - a.rev);
    return VBucketMap.parse(newest);
  }

  contents(name) {
    return KEYS.map((key) => this.disks[name].read(key));
  }

  /** Starts a coordinator, whose calls wait in `inFlight`. */
  coordinate(work, self = {}) {
    this.coordinators.add(self);
    const ifAlive = (then) => (outcome) =>
      this.coordinators.has(self) && then(outcome);
    const connect = (name) =>
      intercept((call, args) =>
        new Promise((resolve, reject) => {
          this.inFlight.push({
            arrive: () => this.direct(name)[call](...args).then(this.noteReply),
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

  noteReply = (reply) => {
    const since = reply?.marks?.[0]?.since;
    if (since !== undefined && reply.changes.length) this.count("resumed");
    return reply;
  };

  async transfer({ step }) {
    const from = (await this.active())?.name;
    if (!from || this.coordinators.size) return;
    const to = NAMES[(NAMES.indexOf(from) + step) % 3];
    this.coordinate((connect) =>
      this.subject.transfer(0, { from, to, connect })
    );
  }

  abort({ from, to }) {
    if (from !== to) {
      this.coordinate((connect) => abortTransfer(0, { from, to, connect }));
    }
  }

  rebalance({ to }) {
    if (this.coordinators.size) return;
    const map = mapWith(to, this.subject.replicas);
    this.coordinate((connect) =>
      rebalance(map, { connect }).then(() => "rebalanced")
    );
  }

  /** It runs beside whatever else does, as a coordinator's streams do. */
  async replicate({ topology }) {
    if (this.coordinators.size > 1) return;
    const map = await this.newestMap();
    this.coordinate((connect) =>
      replicateOnce(map, { connect, topology }).then(() => "replicated")
    );
  }

  /** Stops the server that the map has as the owner, and fails it over. */
  async failover() {
    if (this.coordinators.size || this.down.size) return;
    const map = await this.newestMap();
    const stopped = map.at(0).active;
    if (!stopped) return;
    this.start(stopped);
    this.down.add(stopped);
    this.mayLose = true;
    this.wasFailedOver = true;
    this.coordinate(
      (connect) =>
        failover(map, { connect, stopped: [stopped] })
          .then(({ lags }) => lags.length ? "failed over" : "none promoted"),
      { stopped },
    );
  }

  async backUp() {
    for (const { name, state, epoch } of await this.statuses()) {
      const files = this.disks[name].backUp();
      this.backups[name] = { files, state, epoch, writes: this.writes };
    }
  }

  /** Only where nothing is lost by it, or a replica is left to show the loss. */
  async restore({ name }) {
    const backup = this.backups[name];
    if (!backup || this.coordinators.size || this.down.size) return;
    const statuses = await this.statuses();
    const { state, epoch } = statuses[NAMES.indexOf(name)];
    const { replicas } = (await this.newestMap()).at(0);
    const hasLaterWrite = (copy) =>
      replicas.includes(copy.name) && copy.state === "replica" && !copy.torn &&
      this.contents(copy.name).some((write) => write > backup.writes);
    const isShown = state === "active" && statuses.some(hasLaterWrite);
    const isHarmless = state === "replica" && await this.active();
    if (state !== backup.state || epoch !== backup.epoch) return;
    if (!isShown && !isHarmless) return;
    this.disks[name].restore(backup.files);
    this.start(name);
    delete this.revisions[name];
    this.wasRestored ||= isShown;
    this.count(`restored ${state}`);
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

  /** Lets the network be, so that long procedures reach their end. */
  async deliverMany({ count }) {
    for (let i = 0; i < count && this.inFlight.length; i++) {
      this.deliver();
      await this.check();
    }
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
        await act(this.direct(NAMES[(first + i) % NAMES.length]));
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
      const write = writeIn(await host.get(0, step.key));
      assert.equal(write, this.truth.get(step.key), "a stale or wrong answer");
      this.count("read");
    });
  }

  write(step) {
    this.operate(step, async (host) => {
      const write = ++this.writes;
      await host.set(0, step.key, valueOf(write));
      this.truth.set(step.key, write);
    });
  }

  delete(step) {
    this.operate(step, async (host) => {
      await host.delete(0, step.key);
      this.truth.delete(step.key);
    });
  }

  /** One real client, which lives through it all and is never given a map. */
  async readByClient({ key }) {
    const isPending = ({ state }) => state === "pending";
    if ((await this.statuses()).some(isPending)) return;
    const options = { connect: this.direct, maxTries: 3 };
    this.client ??= await VBucketClient.discover(NAMES, options);
    const before = this.client.revision;
    const reply = await this.client.get(key).then(writeIn, ({ code }) => code);
    assert.ok(this.client.revision >= before, "a client took an older map");
    if (this.client.revision > before) this.count("newer map");
    if (reply === "no-owner" || this.busyKeys.has(key)) return;
    assert.equal(reply, this.truth.get(key), "a stale or wrong answer");
  }

  /** A failover gives up the writes that its replica lacked, and nothing else does. */
  acceptLosses({ name }) {
    this.mayLose = [...this.coordinators].some(({ stopped }) => stopped);
    KEYS.forEach((key) => this.truth.set(key, this.disks[name].read(key)));
  }

  checkReplicas(owner, statuses) {
    for (const { name, state, torn, seqno, history } of statuses) {
      const isLevel = state === "replica" && !torn && seqno === owner.seqno &&
        history?.at(-1).id === owner.history.at(-1).id;
      if (!isLevel) continue;
      assert.deepEqual(
        this.contents(name),
        this.contents(owner.name),
        "a replica that is level with its owner differs from it",
      );
    }
  }

  async checkRevisions() {
    for (const name of NAMES) {
      const rev = (await this.hosts[name].getMap())?.rev ?? 0;
      assert.ok(rev >= (this.revisions[name] ?? 0), "a host took an older map");
      this.revisions[name] = rev;
    }
  }

  async check() {
    await settle();
    const statuses = await this.statuses();
    const actives = statuses.filter(({ state }) => state === "active");
    if (!this.subject.checksAnswersOnly) {
      assert.ok(actives.length <= 1, "two servers are active");
    }
    if (this.faults.length) throw this.faults[0];
    for (const owner of actives) {
      if (this.mayLose) this.acceptLosses(owner);
      for (const key of KEYS.filter((key) => !this.busyKeys.has(key))) {
        assert.equal(
          this.disks[owner.name].read(key),
          this.truth.get(key),
          "an acknowledged write is lost",
        );
      }
      this.checkReplicas(owner, statuses);
    }
    await this.checkRevisions();
    return actives.map(({ name }) => name);
  }

  /** Whatever happened, a new coordinator finishes, and nothing old undoes it. */
  async finish() {
    this.stopCoordinator();
    for (const name of this.down) this.restart({ name });
    const map = mapWith("b", this.subject.replicas);
    const connect = this.direct;
    await rebalance(map, { connect }).catch(async (error) => {
      this.count(error.code);
      // A failover may bring back a copy from before the last one.
      if (this.wasFailedOver && error.code === "rival-owners") {
        const { active } = (await this.newestMap()).at(0);
        const keep = (await this.active())?.name ?? active;
        return await rebalance(map, { connect, keep });
      }
      if (!this.wasRestored || error.code !== "stale-owner") throw error;
      await rebalance(map, { connect, acceptLoss: true });
      this.mayLose = true;
    });
    await replicateOnce(map, { connect, topology: "fan" });
    for (const message of this.old) await message.arrive().catch(() => {});
    assert.deepEqual(await this.check(), ["b"]);
    for (const name of map.at(0).replicas) {
      assert.deepEqual(this.contents(name), this.contents("b"));
    }
    assert.deepEqual((await this.newestMap()).at(0), map.at(0));
  }

  /** Sends away the requests that still wait, so that no timer is left. */
  async close() {
    const live = NAMES.map((name) => [name, this.hosts[name], this.runs[name]]);
    for (const [name, host, run] of [...this.retired, ...live]) {
      this.runs[name] = run;
      host.disconnect();
      await host.setState((await host.status())[0], "dead");
    }
    await settle();
    for (const disk of Object.values(this.disks)) disk.close();
  }
}
