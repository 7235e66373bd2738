import assert from "node:assert/strict";
import { test } from "node:test";
import { refusal } from "../test_support.ts";
import {
  failover,
  rebalance,
  transfer,
  VBucketClient,
  VBucketMap,
} from "./mod.ts";
import { cluster, intercept, text } from "./test_support.ts";

const owned = (active, forward) =>
  VBucketMap.parse({
    numReplicas: 0,
    serverList: [..."abcd"],
    vBucketMap: [[active]],
    vBucketMapForward: forward && [[forward]],
  });

test("each operation is one request in the normal case", async () => {
  const { client, requests, map } = await cluster();
  await client.set("k", "v");
  assert.equal(text(await client.get("k")), "v");
  await client.delete("k");
  assert.equal(await client.get("k"), undefined);
  assert.deepEqual(requests, Array(4).fill(map.get("k")));
});

test("after a refusal it tries the forward map, or the next server, and remembers", async () => {
  const { client, requests, connect } = await cluster({
    size: 4,
    mapped: 1,
    count: 1,
  });
  await transfer(0, { from: "a", to: "d", connect });
  for (
    const [map, expected] of [[owned(0, 3), "add"], [owned(1), "bcdd"], [
      owned(-1, 3),
      "dd",
    ]]
  ) {
    client.map = map;
    requests.length = 0;
    await client.set("k", "v");
    await client.get("k");
    assert.equal(requests.join(""), expected);
  }
});

test("its tries are bounded", async () => {
  const { hosts, requests, connect } = await cluster({
    size: 4,
    mapped: 1,
    count: 1,
  });
  await hosts.a.setState((await hosts.a.status())[0], "dead");
  for (const [maxTries, expected] of [[undefined, 16], [5, 5]]) {
    requests.length = 0;
    const client = new VBucketClient(owned(0), {
      connect,
      maxTries,
      retryDelay: 0,
    });
    await assert.rejects(
      client.get("k"),
      refusal("no-owner", RegExp(`${expected} tries`)),
    );
    assert.equal(requests.length, expected);
  }
});

test("a read goes past a server that is down, and a write is not sent twice", async () => {
  const { client, requests, down } = await cluster({
    size: 4,
    mapped: 1,
    count: 1,
  });
  down.add("d");
  client.map = owned(3);
  await assert.rejects(
    client.set("k", "v"),
    refusal("unreachable", /Cannot reach d/),
  );
  assert.equal(await client.get("k"), undefined);
  assert.equal(requests.join(""), "da");
});

test("a client with an old map follows a rebalance to servers that it never knew", async () => {
  const pool = await cluster({ size: 4, mapped: 2 });
  const { client, connect, map, requests, mapRequests } = pool;
  await pool.fill();
  const next = map.plan(["c", "d"]);
  await rebalance(next, { connect, from: map });
  requests.length = 0;
  mapRequests.length = 0;
  for (const key of pool.keys) assert.equal(text(await client.get(key)), key);
  assert.deepEqual(client.map.toJSON(), next.toJSON());
  assert.equal(requests.length, pool.keys.length + 1);
  assert.equal(mapRequests.length, 1);
});

test("after a failover, a client's failed write leads it to the new map", async () => {
  const { client, connect, map, down, keys } = await cluster({ replicas: 1 });
  down.add("a");
  await failover(map, { connect, stopped: ["a"] });
  const key = keys.find((key) => map.get(key) === "a");
  await assert.rejects(client.set(key, "v"), refusal("unreachable"));
  await client.set(key, "v");
  assert.deepEqual(client.map.servers, ["b", "c"]);
});

test("discovery takes the newest map, and a client never goes back", async () => {
  const pool = await cluster({ replicas: 1 });
  const { connect, map, down, hosts } = pool;
  down.add("a");
  await failover(map, { connect, stopped: ["a"] });
  pool.restart("a");
  const client = await VBucketClient.discover(["a", "b"], {
    connect,
    retryDelay: 0,
  });
  assert.deepEqual([client.revision, (await hosts.a.getMap()).rev], [2, 1]);
  down.add("b");
  await assert.rejects(
    pool.keys.reduce(
      (done, key) => done.then(() => client.get(key)),
      Promise.resolve(),
    ),
    refusal("no-owner"),
  );
  assert.deepEqual([client.revision, client.map.servers], [2, ["b", "c"]]);
  await assert.rejects(
    hosts.c.setMap(await hosts.a.getMap()),
    refusal("stale"),
  );
});

test("discovery passes servers that are down or hung, and says why it fails", async () => {
  const pool = await cluster({ mapped: 2 });
  const hung = intercept(() => new Promise(() => {}));
  const connect = (name) => name === "hung" ? hung : pool.connect(name);
  const discover = (addresses) =>
    VBucketClient.discover(addresses, { connect });
  pool.down.add("a");
  assert.equal((await discover(["hung", "a", "c", "b"])).revision, 1);
  await assert.rejects(
    discover(["a"]),
    refusal("unreachable", /no server answered/),
  );
  await assert.rejects(discover(["a", "c"]), refusal("no-map"));
  for (const addresses of ["b", [], [7]]) {
    await assert.rejects(discover(addresses), refusal("invalid-option"));
  }
  await assert.rejects(
    VBucketClient.discover(["b"], { maxTrys: 2 }),
    refusal("invalid-option", /maxTries/),
  );
});
