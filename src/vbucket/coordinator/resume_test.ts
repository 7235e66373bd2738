// What sequence numbers give: streams that resume, and owners that are found out.
import assert from "node:assert/strict";
import { test } from "node:test";
import { refusal } from "../../test_support.ts";
import {
  failover,
  poolStatus,
  rebalance,
  replicate,
  VBucketHost,
  VBucketMap,
} from "../mod.ts";
import { cluster, contents, STORAGES } from "../test_support.ts";
import { replicateOnce } from "./replicate.ts";

const catchUp = ({ map, connect }, topology = "fan") =>
  replicateOnce(map, { connect, topology });

async function assertLevel({ map, storages }) {
  for (const { vbucket, active, replicas } of map.locations()) {
    if (!active) continue;
    const expected = await contents(storages[active], vbucket);
    for (const replica of replicas) {
      assert.deepEqual(await contents(storages[replica], vbucket), expected);
    }
  }
}

for (const [kind, newStorage] of Object.entries(STORAGES)) {
  for (const topology of ["fan", "chain"]) {
    test(`a ${topology} on ${kind} storage sends only what has changed since it stopped`, async () => {
      const pool = await cluster({ replicas: 2, newStorage });
      await pool.fill();
      await catchUp(pool, topology);
      await catchUp(pool, topology);
      assert.equal(await pool.sent(), 2 * pool.keys.length);
      for (const value of "xyz") await pool.client.set(pool.keys[0], value);
      await pool.client.delete(pool.keys[1]);
      await catchUp(pool, topology);
      assert.equal(await pool.sent(), 2 * pool.keys.length + 2 * 2);
      await assertLevel(pool);

      for (const name of pool.names) pool.restart(name);
      await rebalance(pool.map, { connect: pool.connect });
      assert.equal(await pool.sent(), 0);
    });
  }

  test(`a replica that is further back than the log of ${kind} storage is copied whole`, async () => {
    // With this count a log reaches 64 changes back, and all these keys share one.
    const count = 4096;
    const map = VBucketMap.create(["a", "b"], { count, replicas: 1 });
    const hosts = {};
    const storages = { a: newStorage(), b: newStorage() };
    for (const name of "ab") {
      hosts[name] = new VBucketHost({ count, storage: storages[name] });
    }
    const keys = [];
    for (let i = 0; keys.length < 200; i++) {
      if (map.locate(`k${i}`).vbucket === 0) keys.push(`k${i}`);
    }
    const vBucketMap = Array.from(
      { length: count },
      (_, i) => i ? [-1, -1] : [0, 1],
    );
    const only = VBucketMap.parse({ ...map.toJSON(), vBucketMap });
    const small = { map: only, storages, connect: (name) => hosts[name] };
    await hosts.a.setState((await hosts.a.status([0]))[0], "active");
    for (const key of keys) await hosts.a.set(0, key, Uint8Array.of(1));
    await catchUp(small);
    for (const key of keys.slice(5)) await hosts.a.delete(0, key);
    await catchUp(small);
    assert.equal((await hosts.a.stats()).changesSent, 200 + 5);
    await assertLevel(small);
  });
}

/** A pool whose only owner, `a`, has gone back to before its replica's last writes. */
async function restoredPool() {
  const pool = await cluster({ count: 1, replicas: 1 });
  const [replica] = pool.map.at(0).replicas;
  await pool.fill(" old");
  const restore = pool.backUp("a");
  await pool.fill(" new");
  await catchUp(pool);
  restore();
  const holds = (suffix) => pool.keys.map((key) => key + suffix);
  return { ...pool, replica, holds };
}

test("a restored owner stays dead until a person chooses a copy", async () => {
  const choices = [
    [() => ({ keep: "a" }), " old"],
    [(replica) => ({ keep: replica }), " new"],
    [() => ({ acceptLoss: true }), " new"],
  ];
  for (const [choose, suffix] of choices) {
    const pool = await restoredPool();
    const { map, connect, replica } = pool;
    const named = RegExp(`a is older than its replica ${replica} in vbucket 0`);
    await assert.rejects(
      rebalance(map, { connect }),
      refusal("stale-owner", named),
    );
    assert.equal((await pool.states(0))[0], "dead");
    await rebalance(map, { connect, ...choose(replica) });
    assert.deepEqual(await pool.readAll(), pool.holds(suffix));
    await assertLevel(pool);
  }
});

test("a restored owner that has overtaken its replica's number still overwrites nothing", async () => {
  const pool = await restoredPool();
  const { map, connect, hosts, storages, replica } = pool;
  await hosts.a.setState((await hosts.a.status())[0], "active");
  for (const suffix of "123") await pool.fill(suffix);
  const before = await contents(storages[replica], 0);
  const errors = [];
  await new Promise((resolve) => {
    const onError = ({ code }) => {
      errors.push(code);
      replication.stop().then(resolve);
    };
    const replication = replicate(map, { connect, onError });
  });
  assert.deepEqual(errors, ["stale-owner"]);
  assert.equal(await pool.activeOn("a"), 0);
  await assert.rejects(
    rebalance(map, { connect, acceptLoss: true }),
    refusal("stale-owner"),
  );

  // The replica also refuses a coordinator that does not look.
  const stream = await hosts.a.openStream({ vbuckets: [0], reader: "blind" });
  const ticket = await hosts[replica].accept(
    await hosts[replica].status(),
    "replica",
  );
  await assert.rejects(
    hosts[replica].apply(ticket, await hosts.a.readStream(stream, 0)),
    refusal("stale-owner", /writes that the source lacks/),
  );
  assert.deepEqual(await contents(storages[replica], 0), before);
});

test("failover takes the freshest replica, and says what is known of its lag", async () => {
  for (const answers of [false, true]) {
    const pool = await cluster({
      count: 1,
      replicas: 2,
      newStorage: STORAGES.SQLite,
    });
    const { map, connect, down } = pool;
    const [first, second] = map.at(0).replicas;
    await pool.fill();
    down.add(first);
    const start = Date.now();
    await assert.rejects(catchUp(pool), refusal("unreachable"));
    const end = Date.now();
    down.delete(first);
    for (const value of "xyz") await pool.client.set("late", value);
    const { replicas } = await poolStatus(map, { connect });
    const lagOf = (name) =>
      replicas.find(({ replica }) => replica === name).behind;
    assert.deepEqual([lagOf(first), lagOf(second)], [63, 3]);

    if (answers) pool.restart("a");
    else down.add("a");
    const { lags: [lag], map: next } = await failover(map, {
      connect,
      stopped: ["a"],
    });
    assert.deepEqual([lag.address, lag.seqno, lag.behind], [
      second,
      60,
      answers ? 3 : undefined,
    ]);
    assert.ok(lag.caughtUpAt >= start && lag.caughtUpAt <= end);
    assert.deepEqual(await pool.readAll(), pool.keys);
    await catchUp({ map: next, connect });
    await assertLevel({ ...pool, map: next });
  }
});
