// What must show in a host's health, in the status, and in a coordinator's reports.
import assert from "node:assert/strict";
import { test } from "node:test";
import { refusal, until } from "../../test_support.ts";
import {
  coordinate,
  createHandler,
  failover,
  memoryStorage,
  poolStatus,
  replicate,
  VBucketHost,
} from "../mod.ts";
import { cluster, SECRET, STORAGES } from "../test_support.ts";

async function ask(host, path) {
  const handler = createHandler(host, { secret: SECRET });
  return await (await handler(new Request(`http://host/${path}`))).text();
}

test("a full disk shows until a write as large as the failed one succeeds", async () => {
  let room = Infinity;
  const newStorage = () => {
    const memory = memoryStorage();
    const set = (vbucket, key, value) =>
      value.length > room
        ? Promise.reject(new Error("no space"))
        : memory.set(vbucket, key, value);
    return { ...memory, set };
  };
  const { client, connect, hosts, map } = await cluster({
    size: 1,
    newStorage,
  });
  const signs = async () => [
    JSON.parse(await ask(hosts.a, "health")).status,
    (await ask(hosts.a, "metrics")).match(/^ketama_storage_.*/gm).join(),
    (await poolStatus(map, { connect })).problems.map(({ code }) => code)
      .join(),
  ];
  const large = new Uint8Array(10_000);
  room = 10;
  await assert.rejects(client.set("k", large), refusal("internal"));
  await client.set("k", "small");
  assert.deepEqual(await signs(), [
    "failing",
    "ketama_storage_failing 1,ketama_storage_errors_total 1",
    "storage-failing",
  ]);
  room = Infinity;
  await client.set("k", large);
  assert.deepEqual(await signs(), [
    "ok",
    "ketama_storage_failing 0,ketama_storage_errors_total 1",
    "",
  ]);
});

test("health answers when the storage cannot even be read", async () => {
  const getRecord = () => Promise.reject(new Error("I/O error"));
  const host = new VBucketHost({
    count: 1,
    storage: { ...memoryStorage(), getRecord },
  });
  assert.equal(JSON.parse(await ask(host, "health")).status, "failing");
});

test("a failover counts its lost writes only from a server that can tell", async () => {
  for (
    const [fate, expected] of [["restarts", 2], ["is down", null], [
      "is restored",
      null,
    ]]
  ) {
    const newStorage = fate === "restarts" ? STORAGES.SQLite : STORAGES.plain;
    const pool = await cluster({ size: 2, replicas: 1, newStorage });
    const key = pool.keys.find((key) => pool.map.get(key) === "a");
    const restore = fate === "is restored" && pool.backUp("a");
    await pool.client.set(key, "kept");
    await pool.catchUp();
    for (const value of "xy") await pool.client.set(key, value);
    if (restore) restore();
    else if (fate === "restarts") pool.restart("a");
    else pool.down.add("a");
    const { writesLost } = await failover(pool.map, {
      connect: pool.connect,
      stopped: ["a"],
    });
    assert.equal(writesLost, expected, fate);
  }
});

test("a callback that throws or rejects is logged, and ends nothing", async () => {
  const pool = await cluster({ size: 2, count: 1, replicas: 1 });
  const { connect, map, down } = pool;
  const [logged, log] = [[], console.error];
  const timesLogged = (name) =>
    logged.filter((line) => line.includes(name)).length;
  console.error = (line) => logged.push(line);
  try {
    down.add("b");
    const onError = () => Promise.reject(new Error("mine"));
    await using replication = replicate(map, { connect, interval: 1, onError });
    await until(() => timesLogged("onError") > 1);
    await replication.stop();
    down.delete("b");
    await using _ = coordinate(map, {
      connect,
      interval: 1,
      onReport: () => assert.fail("mine"),
    });
    await until(() => timesLogged("onReport") > 1);
    await pool.client.set("k", "v", { replicas: 1 });
  } finally {
    console.error = log;
  }
});
