// Restored backups, forks, and servers that come back after a failover.
import assert from "node:assert/strict";
import { test } from "node:test";
import { refusal, until } from "../../test_support.ts";
import { failover, poolStatus, rebalance, VBucketHost } from "../mod.ts";
import {
  bytes,
  cluster,
  contents,
  hooked,
  startCoordinator,
  text,
} from "../test_support.ts";

async function problemCodes(map, { connect }) {
  return (await poolStatus(map, { connect })).problems.map(({ code }) => code);
}

for (const resumes of [false, true]) {
  test(`a failover passes over a restored former owner${resumes ? " that is serving" : ""}`, async () => {
    const pool = await cluster({ count: 1, replicas: 1, resumes });
    const { connect, map, client } = pool;
    await client.set("k", "old");
    await pool.catchUp();
    const restore = pool.backUp("a");
    const moved = map.plan([{ address: "a", weight: 0 }, "b", "c"]);
    await rebalance(moved, { connect, from: map });
    await client.set("k", "new");
    await pool.catchUp(moved);
    const { active, replicas } = moved.at(0);
    restore();
    pool.down.add(active);
    const result = await failover(moved, { connect, stopped: [active] });
    assert.deepEqual([result.map.at(0).active, result.writesLost], [
      replicas[0],
      null,
    ]);
    assert.equal(await pool.activeOn("a"), 0);
    assert.equal(text(await client.get("k")), "new");
  });

  test(`a restored server${resumes ? " that resumes" : ""} is kept from all its vbuckets, and the advice loses nothing`, async () => {
    const pool = await cluster({ size: 2, replicas: 1, resumes });
    const { connect, map, client, keys } = pool;
    await pool.fill();
    await pool.catchUp();
    const restore = pool.backUp("a");
    const key = keys.find((key) => map.get(key) === "a");
    await client.set(key, "new");
    await pool.catchUp();
    restore();
    {
      await using coordinator = startCoordinator(map, { connect });
      assert.equal((await coordinator.rest()).problems[0].code, "stale-owner");
    }
    pool.restart("a");
    assert.deepEqual([await pool.activeOn("a"), await pool.activeOn("b")], [
      0,
      4,
    ]);
    await rebalance(map, { connect, acceptLoss: true });
    assert.deepEqual(
      await pool.readAll(),
      keys.map((each) => each === key ? "new" : each),
    );
  });
}

test("a failover leaves forked replicas to a person", async () => {
  const pool = await cluster({ count: 1, replicas: 2 });
  const { connect, map, client, down, hosts } = pool;
  const restore = pool.backUp("a");
  const writeOnlyTo = async (replica, value) => {
    const other = replica === "b" ? "c" : "b";
    await client.set(value, value);
    down.add(other);
    await assert.rejects(pool.catchUp(), refusal("unreachable"));
    down.delete(other);
  };
  await writeOnlyTo("b", "before");
  restore();
  await hosts.a.setState((await hosts.a.status())[0], "active");
  await writeOnlyTo("c", "after");
  down.add("a");
  const options = { connect, stopped: ["a"] };
  await assert.rejects(
    failover(map, options),
    refusal("forked-copies", /[bc] and [bc]/),
  );
  assert.equal((await hosts.b.getMap()).rev, 1);
  const { map: next } = await failover(map, { ...options, keep: "c" });
  await rebalance(next, { connect });
  await pool.catchUp(next);
  assert.deepEqual(await contents(pool.storages.b, 0), [["after", "after"]]);
});

test("a batch that arrives during a failover cannot make another replica the freshest", async () => {
  const pool = await cluster({ count: 1, replicas: 2 });
  const { map, hosts } = pool;
  const late = map.at(0).replicas[1];
  await pool.client.set("k", "v");
  const stream = await hosts.a.openStream({ vbuckets: [0], reader: late });
  const batch = await hosts.a.readStream(stream, 0);
  const ticket = await hosts[late].accept(
    await hosts[late].status(),
    "replica",
  );
  pool.down.add("a");
  let applied;
  const connect = hooked(pool.connect, (call) => {
    if (call.endsWith("setState")) {
      return applied ??= hosts[late].apply(ticket, batch);
    }
  });
  const result = await failover(map, { connect, stopped: ["a"] });
  assert.equal(result.map.at(0).active, late);
});

test("a server that wakes after its failover is reported, and stopped with its data", async () => {
  const pool = await cluster({ size: 2, count: 1, replicas: 1 });
  const { connect, map, hosts, down } = pool;
  down.add("a");
  const { map: next } = await failover(map, { connect, stopped: ["a"] });
  assert.deepEqual(await problemCodes(next, pool), []);
  down.delete("a");
  await hosts.a.set(0, "k", bytes("only here"));
  assert.ok((await problemCodes(next, pool)).includes("rival-owners"));
  {
    await using coordinator = startCoordinator(next, { connect });
    await until(() =>
      coordinator.reports.some(({ problems }) =>
        problems[0]?.code === "suspended"
      )
    );
  }
  assert.deepEqual(await pool.states(0), ["dead", "active"]);
  assert.equal(await pool.client.get("k"), undefined);

  pool.restart("a");
  const back = next.plan(pool.names);
  await assert.rejects(rebalance(back, { connect }), refusal("rival-owners"));
  assert.deepEqual(await contents(pool.storages.a, 0), [["k", "only here"]]);
  await rebalance(back, { connect, keep: "b" });
  assert.deepEqual(await problemCodes(back, pool), []);
});

test("another pool's server at a failed-over address is left alone", async () => {
  const [pool, other] = [
    await cluster({ size: 2, count: 1, replicas: 1 }),
    await cluster({ size: 1, count: 1 }),
  ];
  pool.down.add("a");
  const { map } = await failover(pool.map, {
    connect: pool.connect,
    stopped: ["a"],
  });
  await rebalance(map, {
    connect: (name) => (name === "a" ? other : pool).connect(name),
  });
  assert.equal(await other.activeOn("a"), 1);
});

/** Loads `a` again before each write, as a platform does with an idle object. */
async function reloadAndWrite(pool, afterEach) {
  for (let i = 0; i < 40; i++) {
    pool.hosts.a = new VBucketHost({
      count: 1,
      resumes: true,
      storage: pool.storages.a,
    });
    await pool.hosts.a.set(0, `load ${i}`, bytes("v"));
    await afterEach?.();
  }
}

test("a fork shows however often its host has restarted since", async () => {
  const pool = await cluster({ size: 2, count: 1, replicas: 1, resumes: true });
  const restore = pool.backUp("a");
  await pool.client.set("k", "newer");
  await pool.catchUp();
  restore();
  await reloadAndWrite(pool);
  await assert.rejects(pool.catchUp(), refusal("stale-owner"));
  assert.deepEqual(await contents(pool.storages.b, 0), [["k", "newer"]]);
  assert.equal(await pool.activeOn("a"), 0);
});

test("a replica that has missed many restarts is not taken for a fork", async () => {
  const pool = await cluster({ count: 1, replicas: 2, resumes: true });
  await pool.client.set("k", "v");
  await pool.catchUp();
  const onlyB = pool.map.plan(["a", "b"]);
  await reloadAndWrite(pool, () => pool.catchUp(onlyB));
  await reloadAndWrite(pool);
  await pool.catchUp();
  for (const name of "bc") {
    assert.equal((await contents(pool.storages[name], 0)).length, 41);
  }
});
