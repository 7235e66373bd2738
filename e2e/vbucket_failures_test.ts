// Real servers are killed, paused and run out of disk, while clients write.
import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { KETAMA } from "../cli/test_support.ts";
import { refusal, sampleKeys, until } from "../src/test_support.ts";
import {
  failover,
  rebalance,
  VBucketClient,
  VBucketMap,
} from "../src/vbucket/mod.ts";
import { hooked, startCoordinator, text } from "../src/vbucket/test_support.ts";
import { COUNT, startFleet, startWriters } from "./vbucket_fleet.ts";

/** Three servers with one replica, and writers that wait for it. */
async function startBusyPool() {
  const count = 8;
  const fleet = await startFleet(3, { durable: true, count });
  const addresses = fleet.servers.map(({ address }) => address);
  const source = {
    current: VBucketMap.create(addresses, { count, replicas: 1 }),
  };
  await rebalance(source.current, { connect: fleet.connect, init: true });
  const pool = { ...fleet, addresses, beforeCall() {} };
  const connect = hooked(fleet.connect, (call) => pool.beforeCall(call));
  const coordinator = fleet.stack.use(
    startCoordinator(source, { connect, interval: 50 }),
  );
  const client = await VBucketClient.discover(addresses);
  const writers = fleet.stack.use(
    startWriters(client, { replicas: 1, timeout: 500 }),
  );
  return Object.assign(pool, {
    writers,
    source,
    plan: (servers) =>
      source.current = source.current.plan(servers, { replicas: 1 }),
    matches: () =>
      until(async () => (await coordinator.rest()).problems.length === 0),
    async failOverAndTakeBack(server) {
      const result = await failover(source.current, {
        connect: fleet.connect,
        stopped: [server.address],
      });
      assert.deepEqual(result.lost, []);
      source.current = result.map;
      await server.start();
      pool.plan(addresses);
      await pool.matches();
    },
  });
}

test("no write that waited is lost in 20 failovers under load", async () => {
  await using pool = await startBusyPool();
  for (let i = 0; i < 20; i++) {
    const victim = pool.servers[i % 3];
    await pool.writers.more(40);
    await victim.kill();
    await pool.failOverAndTakeBack(victim);
  }
  await pool.writers.assertNothingLost(pool.source.current);
});

test("no key that a replica had is lost when any server dies during a shrink", async () => {
  await using pool = await startBusyPool();
  // While data is copied, at the hand-over, and as the leaving copies are deleted.
  for (const moment of ["accept", "commit", "setState", "drop"]) {
    for (const victim of pool.servers) {
      await pool.writers.more(40);
      let killed;
      pool.beforeCall = (call) =>
        call.endsWith(`.${moment}`) && (killed ??= victim.kill());
      pool.plan(pool.addresses.slice(1));
      await until(() => killed !== undefined);
      await killed;
      await pool.failOverAndTakeBack(victim);
    }
  }
  await pool.writers.assertNothingLost(pool.source.current);
});

test("a paused server that wakes after its failover shows, and is stopped", async () => {
  await using fleet = await startFleet(2);
  const [paused] = fleet.servers;
  const map = await fleet.plan(
    "map",
    fleet.servers,
    `--count ${COUNT} --replicas 1`,
  );
  await fleet.run("rebalance map --init");
  copyFileSync(fleet.dir.file("map"), fleet.dir.file("old"));
  process.kill(paused.pid, "SIGSTOP");
  assert.match(
    await fleet.run(`failover map ${paused.address} --out map --timeout 1`),
    /number of lost writes is unknown/,
  );
  process.kill(paused.pid, "SIGCONT");
  assert.match(await fleet.run("status map", 1), /was failed over, but serves/);
  assert.match(await fleet.run("rebalance old", 2), /have replaced that map/);
  await fleet.start("coordinate old").says(/came back as a second owner of 32/);
  const key = sampleKeys(20).find((key) => map.get(key) === paused.address);
  await assert.rejects(
    fleet.connect(paused.address).get(map.locate(key).vbucket, key),
    refusal("not-my-vbucket"),
  );
});

test("a full disk shows, and what was acknowledged stays", async () => {
  await using fleet = await startFleet(2, { durable: true });
  const [full] = fleet.servers;
  const map = await fleet.plan(
    "map",
    fleet.servers,
    `--count ${COUNT} --replicas 1`,
  );
  await full.kill();
  // No file may grow past 1 MiB, or 2 where the shell counts in kilobytes.
  const limit = 'trap "" XFSZ; ulimit -f 2048; exec "$@"';
  await full.start(["sh", "-c", limit, "sh", ...KETAMA]);
  await fleet.run("rebalance map --init");
  const client = new VBucketClient(map);
  const [value, stored] = ["x".repeat(2 ** 17), []];
  await assert.rejects(async () => {
    for (const key of sampleKeys(200)) {
      await client.set(key, value);
      stored.push(key);
    }
  }, refusal("internal"));
  const health = await (await fetch(`http://${full.address}/health`)).json();
  assert.equal(health.status, "failing");
  assert.match(
    await fleet.run("status map", 1),
    RegExp(`${full.address} +failing`),
  );
  for (const key of stored) assert.equal(text(await client.get(key)), value);
});
