import assert from "node:assert/strict";
import { test } from "node:test";
import { assertRefused, refusal, until } from "../../test_support.ts";
import {
  failover,
  rebalance,
  replicate,
  transfer,
  VBucketMap,
} from "../mod.ts";
import { cluster, intercept, text } from "../test_support.ts";

function contents(storage, vbucket) {
  return [...storage.keys(vbucket)].sort().map((
    key,
  ) => [key, text(storage.get(vbucket, key))]);
}

for (
  const [name, topology, parents] of [
    ["1:n", "fan", [0, 0, 0]],
    ["a chain", "chain", [0, 1, 2]],
    ["a tree", (place) => place ? 0 : -1, [0, 1, 1]],
  ]
) {
  test(`replication as ${name} copies writes and deletes along its links`, async () => {
    const pool = await cluster({ size: 4, replicas: 3 });
    const links = new Set();
    const connect = (address) =>
      intercept((call, args) => {
        if (call === "openStream") {
          for (const vbucket of args[0].vbuckets) {
            links.add(`${vbucket} ${address}>${args[0].reader.at(-1)}`);
          }
        }
        return pool.connect(address)[call](...args);
      });
    await pool.fill(" old");
    await using replication = replicate(pool.map, {
      connect,
      topology,
      interval: 2,
    });
    await replication.caughtUp();
    await pool.fill();
    await pool.client.delete(pool.keys[0]);
    await replication.caughtUp();
    for (const { vbucket, active, replicas } of pool.map.locations()) {
      const expected = pool.keys.slice(1).filter((key) =>
        pool.map.locate(key).vbucket === vbucket
      ).sort().map((key) => [key, key]);
      replicas.forEach((replica, i) => {
        assert.deepEqual(contents(pool.storages[replica], vbucket), expected);
        assert.ok(
          links.has(
            `${vbucket} ${[active, ...replicas][parents[i]]}>${replica}`,
          ),
        );
      });
    }
    assert.equal(links.size, 8 * 3);
  });
}

test("replication reports a failure, and refills a replica that comes back empty", async () => {
  const pool = await cluster({ replicas: 2, count: 1 });
  const [middle, last] = pool.map.at(0).replicas;
  const errors = [];
  const onError = (error) => errors.push(error.code);
  await using replication = replicate(pool.map, {
    connect: pool.connect,
    topology: "chain",
    interval: 2,
    onError,
  });
  pool.down.add(middle);
  await pool.fill();
  await until(() => errors.includes("unreachable"));
  pool.restart(middle, { wipe: true });
  await replication.caughtUp();
  assert.equal(contents(pool.storages[last], 0).length, pool.keys.length);
  await replication.stop();
  await assert.rejects(replication.caughtUp(), refusal("stopped"));
  assertRefused(
    () => replicate(pool.map, { ...pool, topology: (place) => place }),
    "invalid-option",
  );
});

test("failover promotes replicas, and loses only what they had not got", async () => {
  const pool = await cluster({ replicas: 1 });
  const { connect, map, keys } = pool;
  await pool.fill();
  const replication = replicate(map, { connect, interval: 2 });
  await replication.caughtUp();
  await replication.stop();
  await pool.fill("!");
  const options = { connect, stopped: ["a"] };
  await assert.rejects(
    failover(map, options),
    refusal("wrong-state", /still answers/),
  );

  pool.down.add("a");
  const result = await failover(map, options);
  assert.deepEqual(
    result.promoted,
    map.locations().filter(({ active }) => active === "a").map(({ vbucket }) =>
      vbucket
    ),
  );
  assert.deepEqual(
    (await failover(map, options)).map.toJSON(),
    result.map.toJSON(),
  );
  const expected = keys.map((key) => map.get(key) === "a" ? key : key + "!");
  assert.deepEqual(await pool.readAll(), expected);

  // The old server returns with its old data, and must not win.
  pool.restart("a");
  pool.client.map = result.map.plan(pool.names);
  await rebalance(pool.client.map, { connect, from: result.map });
  assert.deepEqual(await pool.readAll(), expected);
});

test("failover never promotes a replica that was not filled", async () => {
  const pool = await cluster({ size: 2, count: 1, replicas: 1 });
  pool.restart("b", { wipe: true });
  await pool.hosts.b.accept(await pool.hosts.b.status(), "replica");
  pool.down.add("a");
  const { map, promoted, lost } = await failover(pool.map, {
    connect: pool.connect,
    stopped: ["a"],
  });
  assert.deepEqual([map.at(0).active, promoted, lost], [undefined, [], [0]]);
});

test("failover in mid-rebalance keeps the server that is active, or the source", async () => {
  const pool = await cluster({ mapped: 1, count: 1 });
  await pool.fill();
  const moving = pool.map.withForward(
    VBucketMap.create(["b", "c"], { count: 1 }),
  );
  const dying = (address) =>
    intercept((call, args) => {
      if (call === "commit") pool.down.add("b");
      return pool.connect(address)[call](...args);
    });
  await assert.rejects(
    transfer(0, { from: "a", to: "b", connect: dying }),
    refusal("transfer-unsettled"),
  );
  const { connect } = pool;
  assert.equal(
    (await failover(moving, { connect, stopped: ["b"] })).map.at(0).active,
    "a",
  );

  await transfer(0, { from: "a", to: "c", connect });
  pool.down.add("a");
  pool.client.map =
    (await failover(moving, { connect, stopped: ["a", "b"] })).map;
  assert.deepEqual(await pool.readAll(), pool.keys);
});

test("after failovers and a restart of all, the last owner's copy wins", async () => {
  const pool = await cluster({ count: 1, replicas: 2 });
  const { connect } = pool;
  let { map } = pool;
  for (const round of [" first", " second"]) {
    const stopped = [map.at(0).active];
    pool.down.add(stopped[0]);
    map = pool.client.map = (await failover(map, { connect, stopped })).map;
    await pool.fill(round);
  }
  for (const name of pool.names) pool.restart(name);
  const losses = [];
  await rebalance(pool.map, {
    connect,
    onLoss: ({ kind }) => losses.push(kind),
  });
  pool.client.map = pool.map;
  assert.deepEqual(
    await pool.readAll(),
    pool.keys.map((key) => key + " second"),
  );
  assert.deepEqual(losses, ["discarded", "discarded"]);
});

test("a server that restarts empty is refilled from its replicas, when that is accepted", async () => {
  const pool = await cluster({ size: 2, count: 1, replicas: 1 });
  const { connect, map } = pool;
  await pool.fill();
  {
    await using replication = replicate(map, { connect, interval: 2 });
    await replication.caughtUp();
  }
  pool.restart("a", { wipe: true });
  await assert.rejects(rebalance(map, { connect }), refusal("owner-unknown"));
  const losses = [];
  await rebalance(map, {
    connect,
    acceptLoss: true,
    onLoss: (loss) => losses.push(loss),
  });
  assert.deepEqual(losses, [{ vbucket: 0, address: "b", kind: "rolled-back" }]);
  assert.deepEqual([await pool.states(0), await pool.readAll()], [[
    "active",
    "replica",
  ], pool.keys]);
});
