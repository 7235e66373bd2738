import assert from "node:assert/strict";
import { test } from "node:test";
import { assertRefused, refusal, until } from "../../test_support.ts";
import {
  coordinate,
  failover,
  poolStatus,
  rebalance,
  VBucketMap,
} from "../mod.ts";
import {
  cluster,
  intercept,
  noReply,
  startCoordinator,
} from "../test_support.ts";

async function unserved({ names, down, hosts, map }) {
  const served = new Set();
  for (const name of names.filter((name) => !down.has(name))) {
    for (const { vbucket, state } of await hosts[name].status()) {
      if (state === "active") served.add(vbucket);
    }
  }
  return [...Array(map.count).keys()].filter((vbucket) => !served.has(vbucket));
}

function activeOn(map, name) {
  return map.locations().filter(({ active }) => active === name).map((
    { vbucket },
  ) => vbucket);
}

test("a server that is down holds up only its own vbuckets", async () => {
  for (
    const [replicas, restarted] of [[0, "ac"], [1, "a"], [2, "a"], [1, "ac"]]
  ) {
    const pool = await cluster({ replicas, count: 16 });
    const { map, connect } = pool;
    pool.down.add("b");
    for (const name of restarted) pool.restart(name);
    await assert.rejects(
      rebalance(map, { connect }),
      refusal("unreachable", /reach b/),
    );
    assert.deepEqual(await unserved(pool), activeOn(map, "b"));
  }
});

test("a restarted owner waits for a server that may have been promoted", async () => {
  for (const size of [2, 3]) {
    const pool = await cluster({ size, replicas: 1, count: 16 });
    const { map, connect, down } = pool;
    down.add("a");
    const { map: after } = await failover(map, { connect, stopped: ["a"] });
    down.add("b");
    pool.restart("a");
    await assert.rejects(
      rebalance(map, { connect }),
      refusal("unreachable", /b may be the owner/),
    );
    assert.deepEqual(await unserved(pool), activeOn(after, "b"));
  }
});

test("a rebalance moves all that does not need a server that is down", async () => {
  const pool = await cluster({ size: 4, mapped: 2, count: 16, replicas: 1 });
  const { map: from, connect, client } = pool;
  await pool.fill();
  const next = from.plan(pool.names);
  pool.down.add("d");
  await assert.rejects(
    rebalance(next, { connect, from }),
    refusal("unreachable"),
  );
  assert.equal((await pool.hosts.c.stats()).vbuckets.active, 4);
  assert.deepEqual(await pool.readAll(), pool.keys);
  for (const { active, replicas } of client.map.locations()) {
    assert.notEqual(active, "d");
    assert.ok(replicas.some((replica) => replica !== "d"));
  }
  pool.down.delete("d");
  assert.equal((await rebalance(next, { connect, from })).transferred, 4);
});

test("a coordinator revives servers, replicates, and carries out a changed map", async () => {
  const pool = await cluster({ mapped: 2, count: 64, replicas: 1 });
  const { connect, hosts } = pool;
  const source = { current: pool.map };
  await using coordinator = startCoordinator(source, { connect });
  await pool.fill();
  pool.restart("a");
  assert.deepEqual((await coordinator.rest()).problems, []);
  assert.deepEqual(await pool.readAll(), pool.keys);

  source.current = pool.map.plan(["b", "c"]);
  assert.deepEqual((await coordinator.rest()).problems, []);
  assert.equal((await hosts.a.stats()).vbuckets.dead, 64);
  assert.deepEqual(
    (await hosts.a.getMap()).vBucketServerMap,
    source.current.toJSON(),
  );
  await pool.fill("!");
  await until(async () => {
    const { replicas } = await poolStatus(source.current, { connect });
    return replicas.every(({ behind }) => behind === 0);
  });

  source.current = VBucketMap.create(["b"], { count: 2 });
  assert.match((await coordinator.rest()).problems[0].message, /64 vbuckets/);
});

test("a coordinator fails nobody over, and undoes no failover until it is told to", async () => {
  const pool = await cluster({ replicas: 1 });
  const { map, connect, down, hosts } = pool;
  await pool.fill();
  const source = { current: map };
  {
    await using coordinator = startCoordinator(source, { connect });
    await until(async () =>
      (await poolStatus(map, { connect })).replicas.every(({ behind }) =>
        !behind
      )
    );
    down.add("a");
    assert.equal((await coordinator.rest()).problems[0].code, "unreachable");
    assert.deepEqual(await unserved(pool), activeOn(map, "a"));
    await failover(map, { connect, stopped: ["a"] });
    pool.restart("a");
    const { superseded, problems } = await coordinator.rest();
    assert.deepEqual([superseded, problems], [true, []]);
  }
  const losses = [];
  const onLoss = ({ address }) => losses.push(address);
  await using coordinator = startCoordinator(source, { connect, onLoss });
  await coordinator.rest();
  assert.equal((await hosts.a.stats()).restarted, 3);

  source.current = map.plan(pool.names, { replicas: 2 });
  assert.deepEqual((await coordinator.rest()).problems, []);
  assert.deepEqual(losses, ["a", "a", "a"]);
  assert.equal((await hosts.a.stats()).vbuckets.active, 3);
  assert.deepEqual(await pool.readAll(), pool.keys);
});

test("a plan that equals the map from before a failover takes the server back", async () => {
  const pool = await cluster({ size: 2, replicas: 1 });
  const { map, connect, hosts } = pool;
  const failOver = async () => {
    pool.restart("a");
    return (await failover(map, { connect, stopped: ["a"] })).revision;
  };
  const activeOnA = async () => (await hosts.a.stats()).vbuckets.active;
  const source = { current: map, afterFailover: await failOver() };
  {
    await using coordinator = startCoordinator(source, { connect });
    await coordinator.rest();
    assert.equal(await activeOnA(), 4);
  }

  // The same plan does not undo a later failover.
  const later = await failOver();
  await using coordinator = startCoordinator(source, { connect });
  assert.equal((await coordinator.rest()).superseded, true);
  assert.equal(await activeOnA(), 0);
  source.afterFailover = later;
  await coordinator.rest();
  assert.equal(await activeOnA(), 4);
});

test("a coordinator does not revive a server whose failover has begun", async () => {
  const pool = await cluster({ size: 2, count: 1, replicas: 1 });
  const { map, connect } = pool;
  pool.restart("a");
  let failing;
  const slow = (address) =>
    intercept(async (call, args) => {
      if (call === "setState") {
        failing ??= failover(map, { connect, stopped: ["a"] });
        await failing;
      }
      return connect(address)[call](...args);
    });
  await using coordinator = startCoordinator(map, { connect: slow });
  await coordinator.rest();
  assert.deepEqual(await pool.states(0), ["dead", "active"]);
});

test("a coordinator goes on past a server that hangs, and takes it back", async () => {
  const pool = await cluster();
  const hang = Promise.withResolvers();
  const connect = (address) =>
    intercept(async (call, args) => {
      if (address === "b") await hang.promise;
      return pool.connect(address)[call](...args);
    });
  for (const name of "ab") pool.restart(name);
  await using coordinator = startCoordinator(pool.map, { connect });
  await until(async () =>
    (await unserved(pool)).length === activeOn(pool.map, "b").length
  );
  assert.deepEqual(await unserved(pool), activeOn(pool.map, "b"));
  hang.resolve();
  await until(async () => (await unserved(pool)).length === 0);
  await coordinator.stop();
});

test("coordinate checks what it is given", () => {
  const map = VBucketMap.create(["a"]);
  const connect = () => {};
  assertRefused(() => coordinate({}, { connect }), "invalid-map");
  for (
    const options of [{}, { connect, topology: "star" }, {
      connect,
      intervall: 5,
    }]
  ) {
    assertRefused(() => coordinate(map, options), "invalid-option");
  }
});

test("a server that may have been handed a vbucket stays in the map when the plan drops it", async () => {
  const pool = await cluster({ size: 2, mapped: 1, count: 1 });
  const { map, down } = pool;
  await pool.fill();
  let hasFailed = false;
  const connect = (address) =>
    intercept(async (call, args) => {
      const reply = await pool.connect(address)[call](...args);
      if (address !== "b" || call !== "setState" || hasFailed) return reply;
      hasFailed = true;
      down.add("b");
      throw noReply();
    });
  const source = { current: map };
  await using coordinator = startCoordinator(source, { connect });
  await coordinator.rest();
  source.current = map.plan(["b"]);
  await coordinator.rest();
  source.current = map;
  assert.equal((await coordinator.rest()).problems[0].code, "unreachable");
  pool.restart("b");
  await until(async () => (await coordinator.rest()).problems.length === 0);
  assert.deepEqual(await pool.states(0), ["active", "dead"]);
  assert.deepEqual(await pool.readAll(), pool.keys);
});
