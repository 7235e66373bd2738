// An operator changes the plan while servers die, pause, fill their disks and are
// restored from backups. At most one server has failed at a time.
import fc from "fast-check";
import assert from "node:assert/strict";
import { setImmediate as settle } from "node:timers/promises";
import { KetamaError } from "../../../../base/error.ts";
import { checksumOf, plannedFrom } from "../../../map/lineage.ts";
import { failover, rebalance, VBucketMap } from "../../../mod.ts";
import { hasOwnersCopy, isCopying } from "../../../protocol.ts";
import { intercept, noReply } from "../../../test_support.ts";
import { byFreshness } from "../../owner.ts";
import { replicateOnce } from "../../replicate.ts";
import { Rounds } from "../../rounds.ts";
import {
  anyName,
  NAMES,
  operation,
  schedulesOf,
  valueOf,
  weighted,
  World,
} from "../test_support.ts";

/** Each gives the owner and then the replicas. A server that it lacks is leaving. */
const PLANS = ["ab", "ac", "ba", "bc", "ca", "cb", "abc", "bca", "cab"];
/** The schedule runs the streams itself. */
const NO_STREAMS = { follow() {}, wake() {} };

const SCHEDULES = schedulesOf(
  weighted(10, "deliver"),
  weighted(30, "deliverMany", { count: fc.nat(60) }),
  weighted(4, "deliverOld", { pick: fc.nat(50) }),
  weighted(1, "loseRequest"),
  weighted(1, "loseReply"),
  weighted(1, "stopCoordinator"),
  weighted(14, "write", {
    key: operation.key,
    replicas: fc.constantFrom(0, 1, 1),
  }),
  weighted(10, "replicate", { topology: fc.constantFrom("fan", "chain") }),
  weighted(6, "plan", { servers: fc.constantFrom(...PLANS) }),
  weighted(4, "startCoordinator", { age: fc.nat(3) }),
  weighted(2, "backUp"),
  weighted(2, "restore", { name: anyName }),
  weighted(2, "kill", { name: anyName }),
  weighted(2, "pause", { name: anyName }),
  weighted(5, "failover"),
  weighted(3, "wake"),
  weighted(1, "fillDisk", { name: anyName }),
  weighted(2, "freeDisks"),
  weighted(2, "restart", { name: anyName }),
  weighted(3, "repair"),
);

function mapFor(servers) {
  return VBucketMap.parse({
    numReplicas: servers.length - 1,
    serverList: [...servers],
    vBucketMap: [[...servers].map((_, i) => i)],
  });
}

class FailingWorld extends World {
  /** Every map that the operator's file has held. */
  files = [mapFor("abc")];
  /** The last of them that the servers have all been given. */
  adopted = 0;
  /** Plans that a failover has left in force, though its own map took their place in the file. */
  spared = new Set();
  /** `{ kind, name }`, until the operator has repaired the pool. */
  failure;
  /** Each key's last write that waited for a replica, and was acknowledged. */
  safe = new Map();
  fullDisks = new Set();
  /** The hosts whose disks have refused a write, and taken none since. */
  failingHosts = new Set();

  /** As over HTTP, a failure of the storage comes as `internal`. */
  direct = (name) =>
    intercept(async (call, args) => {
      if (this.down.has(name)) throw noReply();
      try {
        return await this.subject.arrive(this.hosts[name], call, args);
      } catch (error) {
        if (error.message !== "the disk is full") throw error;
        throw new KetamaError("internal", "The host failed");
      }
    });

  beforeWrite(name) {
    // The first hosts start before this class has its fields.
    if (!this.fullDisks?.has(name)) {
      return this.failingHosts?.delete(this.hosts[name]);
    }
    this.failingHosts.add(this.hosts[name]);
    this.count("disk full");
    throw new Error("the disk is full");
  }

  fillDisk({ name }) {
    this.fullDisks.add(name);
  }

  freeDisks() {
    this.fullDisks.clear();
  }

  restart({ name }) {
    if (!this.down.has(name)) this.start(name);
  }

  /** To every server that would take it, as clients with old maps do. */
  async write({ key, replicas }) {
    for (const { name, state } of await this.statuses()) {
      if (state !== "active") continue;
      // Only odd writes are large, and a few of those are enough to tear a copy.
      const write = 2 * ++this.writes + Number(this.writes % 4 === 0);
      const change = { key, value: valueOf(write) };
      this.direct(name).writeReplicated(0, change, { replicas, timeout: 1e6 })
        .then(() => {
          if (replicas === 0) return;
          this.safe.set(key, Math.max(write, this.safe.get(key) ?? 0));
          this.count("waited");
        }, (error) => error.code || this.faults.push(error));
    }
  }

  newFile(servers) {
    this.files.push(plannedFrom(mapFor(servers), this.files.at(-1)));
    return this.files.at(-1);
  }

  async plan({ servers }) {
    if (this.failure || this.coordinators.size > 1) return;
    if ([...this.coordinators].some(({ isPlan }) => isPlan)) return;
    const [from, map] = [await this.newestMap(), this.newFile(servers)];
    const work = (connect) =>
      rebalance(map, { connect, from }).then(() => "rebalanced");
    this.coordinate(work, { isPlan: true });
  }

  round(current, connect) {
    const { signal } = new AbortController();
    return new Rounds({ connect, signal, replicator: NO_STREAMS }).next({
      current,
    });
  }

  /** With the newest file that the servers have taken, or with an older copy. */
  startCoordinator({ age }) {
    if (this.coordinators.size > 1) return;
    const file = this.files[Math.max(this.adopted - age, 0)];
    if (this.spared.has(file)) return;
    this.coordinate((connect) =>
      this.round(file, connect).then(({ superseded }) =>
        superseded ? "outdated coordinator" : "round"
      )
    );
  }

  fail(kind, name) {
    if (this.failure) return false;
    this.failure = { kind, name };
    const isMidPlan = [...this.coordinators].some(({ isPlan }) => isPlan);
    this.count(isMidPlan ? `${kind} in mid-plan` : kind);
    return true;
  }

  kill({ name }) {
    if (!this.fail("death", name)) return;
    this.start(name);
    this.down.add(name);
  }

  pause({ name }) {
    if (this.fail("pause", name)) this.down.add(name);
  }

  restore({ name }) {
    if (!this.backups[name] || !this.fail("restore", name)) return;
    this.disks[name].restore(this.backups[name].files);
    this.start(name);
    delete this.revisions[name];
  }

  async failOverWith(connect) {
    const { failure } = this;
    failure.isBegun = true;
    const file = this.files.at(-1);
    const result = await failover(file, {
      connect,
      stopped: [failure.name],
    }).catch((error) => {
      // The plan may have been finished meanwhile.
      if (error.code !== "invalid-option") throw error;
      failure.isBegun = false;
    });
    if (!result) return "had left";
    assert.deepEqual(result.lost, [], "a failover found no copy");
    if (!file.servers.includes(failure.name)) this.spared.add(file);
    this.files.push(result.map);
    failure.isFailedOver = true;
    return "failed over";
  }

  async needsFailover() {
    const { name, isBegun, isFailedOver } = this.failure ?? {};
    if (!this.down.has(name) || isFailedOver) return false;
    return isBegun || (await this.newestMap()).servers.includes(name);
  }

  async failover() {
    if ([...this.coordinators].some(({ stopped }) => stopped)) return;
    if (!await this.needsFailover()) return;
    this.coordinate((connect) => this.failOverWith(connect), {
      stopped: this.failure.name,
    });
  }

  /** The operator vouches that a server stays stopped until its failover is done. */
  wake() {
    const { kind, name, isBegun, isFailedOver } = this.failure ?? {};
    if (kind !== "pause" || (isBegun && !isFailedOver)) return;
    if (this.down.delete(name) && isFailedOver) {
      this.count("woke after a failover");
    }
  }

  /** Does as the commands advise, and never chooses the failed server's copy. */
  async rebalanceWithAdvice(map) {
    const options = { connect: this.direct, from: mapFor("abc") };
    const attempt = (choice) => rebalance(map, { ...options, ...choice });
    await attempt().catch(async (error) => {
      if (!this.failure) throw error;
      this.count(error.code);
      const others = (await this.statuses()).filter(({ name }) =>
        name !== this.failure.name
      );
      if (error.code === "rival-owners") {
        return await attempt({ keep: others.find(hasOwnersCopy).name });
      }
      assert.equal(this.failure.kind, "restore", error);
      // The backup may have writes that a failover has since given up.
      const [freshest] = others.filter(({ complete }) => complete).sort(
        byFreshness,
      );
      await attempt({ acceptLoss: true }).catch(() =>
        attempt({ keep: freshest.name })
      );
    });
  }

  async repair() {
    this.stopCoordinator();
    this.freeDisks();
    await settle();
    if (await this.needsFailover()) await this.failOverWith(this.direct);
    this.down.clear();
    if (this.failure?.isFailedOver) {
      await this.round(this.files.at(-1), this.direct);
      const [{ state }] = await this.hosts[this.failure.name].status();
      assert.notEqual(
        state,
        "active",
        "a server that was failed over goes on serving",
      );
    }
    const map = this.newFile("abc");
    await this.rebalanceWithAdvice(map);
    await replicateOnce(map, { connect: this.direct, topology: "fan" });
    this.failure = undefined;
    assert.equal((await this.active()).name, "a");
  }

  /** Only servers of the newest map count: any other may be switched off. */
  checkCopies(statuses, map) {
    const intact = statuses.filter(({ name }) =>
      map.servers.includes(name) && name !== this.failure?.name
    );
    const needed = this.failure ? 1 : 2;
    const whole = intact.filter((copy) =>
      copy.complete || (isCopying(copy) && copy.history && !copy.torn)
    );
    assert.ok(whole.length >= needed, "there are too few copies");
    for (const [key, write] of this.safe) {
      const has = ({ name }) => this.disks[name].read(key) >= write;
      assert.ok(
        whole.filter(has).length >= needed,
        "a write that waited has too few copies",
      );
      for (const owner of statuses.filter(({ state }) => state === "active")) {
        if (this.failure?.isBegun && owner.name === this.failure.name) continue;
        assert.ok(has(owner), "a write that waited is lost");
      }
    }
  }

  async checkMap(map) {
    const isGoal = (file) => checksumOf(file) === checksumOf(map);
    const isKnown = this.files.slice(this.adopted).some(isGoal);
    // A failover has a map of its own, and a restored server an old one.
    assert.ok(
      isKnown || this.failure,
      "an outdated map has undone a newer one",
    );
    if (this.failure || !isGoal(this.files.at(-1))) return;
    const theirs = await Promise.all(
      map.servers.map((name) => this.hosts[name].getMap()),
    );
    if (theirs.every((each) => isGoal(VBucketMap.parse(each)))) {
      this.adopted = this.files.length - 1;
    }
  }

  async check() {
    await settle();
    if (this.faults.length) throw this.faults[0];
    const [statuses, map] = [await this.statuses(), await this.newestMap()];
    this.checkCopies(statuses, map);
    await this.checkMap(map);
    await this.checkRevisions();
    const serving = statuses.filter(({ state, name }) =>
      state === "active" &&
      !(this.failure?.isBegun && name === this.failure.name)
    );
    assert.ok(serving.length <= 1, "two servers are active");
    for (const { name, storageFailing } of statuses) {
      const isHidden = this.failingHosts.has(this.hosts[name]) &&
        !storageFailing;
      assert.ok(!isHidden, "a full disk does not show");
    }
  }
}

export function survivesFailures(
  { disk, arrive = (host, call, args) => host[call](...args) },
  seen = {},
) {
  return fc.asyncProperty(SCHEDULES, async (schedule) => {
    const world = new FailingWorld({ disk, arrive }, seen);
    try {
      await rebalance(world.files[0], { connect: world.direct, init: true });
      for (const step of [...schedule, { kind: "repair" }]) {
        await world[step.kind](step);
        await world.check();
      }
      for (const message of world.old) await message.arrive().catch(() => {});
      await world.check();
      for (const name of NAMES) {
        assert.deepEqual(world.contents(name), world.contents("a"));
      }
    } finally {
      world.freeDisks();
      world.stopCoordinator();
      await world.close();
    }
  });
}
