// Writes that wait for replicas, and options that must not be ignored.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assertRefused, refusal, until } from "../test_support.ts";
import {
  connectHttp,
  createHandler,
  rebalance,
  replicate,
  VBucketClient,
} from "./mod.ts";
import {
  bytes,
  cluster,
  contents,
  hooked,
  SECRET,
  startCoordinator,
  STORAGES,
  text,
} from "./test_support.ts";

for (const [kind, topology] of [["plain", "chain"], ["SQLite", "fan"]]) {
  test(`a write resolves once its replicas have it, in a ${topology} on ${kind} storage`, async () => {
    const pool = await cluster({
      count: 1,
      replicas: 2,
      newStorage: STORAGES[kind],
    });
    const { client, connect, map, storages } = pool;
    await using _ = replicate(map, { connect, topology });
    await client.set("k", "v", { replicas: 2 });
    for (const name of "bc") {
      assert.deepEqual(await contents(storages[name], 0), [["k", "v"]]);
    }
    await client.delete("k", { replicas: 2 });
    for (const name of "bc") {
      assert.deepEqual(await contents(storages[name], 0), []);
    }

    pool.down.add(map.at(0).replicas[1]);
    await client.set("k", "one", { replicas: 1 });
    await assert.rejects(
      client.set("k", "two", { replicas: 2, timeout: 50 }),
      refusal("not-replicated", /of 2 replicas stored it in 50 ms/),
    );
    assert.equal(text(await client.get("k")), "two");
  });
}

test("a write that the map has too few replicas for is refused before it is made", async () => {
  const { client } = await cluster({ count: 1, replicas: 1 });
  await assert.rejects(
    client.set("k", "v", { replicas: 2 }),
    refusal("not-replicated", /nothing was written/),
  );
  assert.equal(await client.get("k"), undefined);
});

test("only a replica of the map counts, and only once it has the write itself", async () => {
  const { hosts: { a }, map } = await cluster({
    size: 3,
    mapped: 2,
    count: 1,
    replicas: 1,
  });
  assert.deepEqual(map.at(0).replicas, ["b"]);
  const write = a.writeReplicated(0, { key: "k", value: bytes("v") }, {
    replicas: 1,
    timeout: 30,
  });
  const [position] = await a.status();
  const stream = await a.openStream({ vbuckets: [0], reader: "a backup" });
  for (const sequence of [0, 1]) await a.readStream(stream, sequence);
  await a.confirm("c", [position]);
  await a.confirm("b", [{ ...position, seqno: 0 }]);
  await a.confirm("b", [{
    ...position,
    history: [{ id: "another", from: 0 }],
  }]);
  await assert.rejects(write, refusal("not-replicated", /0 of 1/));
});

test("a write that waits through a transfer resolves, and is on two servers", async () => {
  const pool = await cluster({ count: 1, replicas: 1 });
  const write = pool.client.set("k", "v", { replicas: 1 });
  await until(() => pool.storages.a.get(0, "k"));
  await rebalance(pool.map.plan(["b", "c"]), {
    connect: pool.connect,
    from: pool.map,
  });
  await write;
  assert.deepEqual(
    pool.names.map((name) => text(pool.storages[name].get(0, "k"))),
    [undefined, "v", "v"],
  );
});

test("a server or a connection that cannot wait never makes a write seem safe", async () => {
  const { map, hosts, connect } = await cluster({ count: 1, replicas: 1 });
  const handler = createHandler(hosts.a, { secret: SECRET });
  const fetch = (url, init) =>
    handler(new Request(url.replace(/&.*/, ""), init));
  for (
    const each of [
      connectHttp({ fetch }),
      (name) => ({ set: connect(name).set }),
    ]
  ) {
    await assert.rejects(
      new VBucketClient(map, { connect: each }).set("k", "v", { replicas: 1 }),
      refusal("not-replicated"),
    );
  }
});

test("an unknown or a bad option is refused, and nothing is written", async () => {
  const { client, map, requests } = await cluster({ count: 1 });
  for (
    const options of [
      { ttl: 60 },
      { replica: 1 },
      { replicas: "1" },
      { replicas: 5 },
      { replicas: -1 },
      { timeout: 0 },
      "NX",
    ]
  ) {
    await assert.rejects(
      client.set("k", "v", options),
      refusal("invalid-option"),
    );
    await assert.rejects(
      client.delete("k", options),
      refusal("invalid-option"),
    );
  }
  await assert.rejects(client.set("k", "v", 60), refusal("invalid-option"));
  await assert.rejects(
    client.get("k", { replicas: 1 }),
    refusal("invalid-option"),
  );
  assertRefused(
    () => new VBucketClient(map, { replicas: 1 }),
    "invalid-option",
    /each write/,
  );
  assert.deepEqual(requests, []);
});

test("an idle stream asks nothing, and still carries a write and stops at once", async () => {
  const pool = await cluster({ size: 2, count: 1, replicas: 1 });
  let reads = 0;
  const connect = hooked(
    pool.connect,
    (call) => reads += call === "a.readStream",
  );
  await using coordinator = startCoordinator(pool.map, { connect });
  await until(() => reads === 2);
  await until(() => coordinator.reports.length > 20);
  assert.equal(reads, 2);
  await pool.client.set("k", "v", { replicas: 1, timeout: 3000 });
  await coordinator.stop();
  assert.equal((await pool.hosts.a.stats()).streams, 0);
});
