// Plans that are old, that go back, or that a death cuts short.
import assert from "node:assert/strict";
import { test } from "node:test";
import { refusal } from "../../test_support.ts";
import { failover, rebalance } from "../mod.ts";
import {
  cluster,
  contents,
  hooked,
  noReply,
  startCoordinator,
} from "../test_support.ts";

async function isFollowed(map, { connect }) {
  await using coordinator = startCoordinator(map, { connect });
  return !(await coordinator.rest()).superseded;
}

test("a coordinator carries out a plan that goes back, but no outdated map", async () => {
  const pool = await cluster({ size: 2, count: 2 });
  const direct = { connect: (name) => pool.hosts[name] };
  const maps = [pool.map];
  // More than a map remembers of its ancestors.
  for (let i = 0; i < 20; i++) {
    const [old, servers] = [maps.at(-1), i % 2 ? ["a", "b"] : ["a"]];
    maps.push(old.plan(servers));
    assert.equal(await isFollowed(maps.at(-1), direct), true);
    assert.equal(await isFollowed(old, direct), false);
    assert.equal(await pool.activeOn("b"), servers.length - 1);
  }
  assert.equal(await isFollowed(maps[1], pool), false);
});

test("a server that dies while it is planned out can be failed over, and the plan goes on", async () => {
  const pool = await cluster({ replicas: 1 });
  const { connect, map, down } = pool;
  await pool.fill();
  await pool.catchUp();
  const next = map.plan(["b", "c"]);
  const dying = hooked(connect, (call) => call === "a.commit" && down.add("a"));
  await assert.rejects(rebalance(next, { connect: dying, from: map }));
  await assert.rejects(
    failover(next, { connect, stopped: ["z"] }),
    refusal("invalid-option", /"z"/),
  );
  const { lost } = await failover(next, { connect, stopped: ["a"] });
  assert.deepEqual([lost, await pool.readAll()], [[], pool.keys]);
  assert.equal(await isFollowed(next, pool), true);
  assert.deepEqual(
    (await pool.hosts.b.getMap()).vBucketServerMap,
    next.toJSON(),
  );
});

test("a leaving replica's last writes reach the others before it leaves the map", async () => {
  for (const answers of [true, false]) {
    const pool = await cluster({ count: 1, replicas: 2 });
    const { map, down } = pool;
    await pool.client.set("k", "v");
    await pool.catchUp(map.plan(["a", "b"]));
    if (!answers) down.add("b");
    await rebalance(map.plan(["a", "c"], { replicas: 1 }), {
      connect: pool.connect,
      from: map,
    });
    assert.deepEqual(await contents(pool.storages.c, 0), [["k", "v"]]);
    assert.deepEqual(
      (await pool.hosts.a.getMap()).vBucketServerMap.serverList,
      ["a", "c"],
    );
  }
});

test("a transfer's source keeps its copy while the new replica cannot be filled", async () => {
  const pool = await cluster({ mapped: 2, count: 1, replicas: 1 });
  await pool.fill();
  const next = pool.map.plan(["b", "c"]);
  const [replica] = next.at(0).replicas;
  const connect = hooked(pool.connect, (call, [, state]) => {
    if (call === `${replica}.accept` && state === "replica") throw noReply();
  });
  await rebalance(next, { connect, from: pool.map }).catch(() => {});
  assert.equal((await contents(pool.storages.a, 0)).length, pool.keys.length);
});
