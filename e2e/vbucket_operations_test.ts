// What an operator does to a pool of real processes, and what goes wrong.
import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { KETAMA } from "../cli/test_support.ts";
import { refusal, ROOT, sampleKeys, until } from "../src/test_support.ts";
import { VBucketClient } from "../src/vbucket/mod.ts";
import { sizeOfFolder, text } from "../src/vbucket/test_support.ts";
import { COUNT, startFleet, startWriters } from "./vbucket_fleet.ts";

const WITH_REPLICA = `--count ${COUNT} --replicas 1`;
const KEYS = sampleKeys(300);

function fill(client, suffix = "") {
  return Promise.all(KEYS.map((key) => client.set(key, key + suffix)));
}

async function assertHolds(client, suffix = "", keys = KEYS) {
  for (const key of keys) {
    assert.equal(text(await client.get(key)), key + suffix);
  }
}

async function startPool(size, flags) {
  const fleet = await startFleet(size, { durable: true });
  const map = await fleet.plan("map", fleet.servers, flags);
  await fleet.run("rebalance map --init");
  const client = new VBucketClient(map, { retryDelay: 0 });
  return Object.assign(fleet, { map, client });
}

async function metric(address, name) {
  const lines = await (await fetch(`http://${address}/metrics`)).text();
  return Number(lines.match(RegExp(`^${name} (\\d+)$`, "m"))[1]);
}

test("a second server is refused a folder, also under Deno with no --allow-run", async () => {
  await using fleet = await startFleet(0);
  const permissions = [
    "--allow-net",
    "--allow-read",
    "--allow-write",
    "--allow-env",
  ];
  const confined = KETAMA.flatMap((word) => word === "-A" ? permissions : word);
  const serve = "serve --port 0 --data data";
  const first = fleet.start(serve, confined);
  await first.says(/Serving/);
  assert.match(
    await fleet.run(serve, 2, confined),
    /use data: another process is using it/,
  );
  await first.kill();
  await fleet.start(serve, confined).says(/Serving/);

  // An earlier release leaves only its process id, which cannot be checked here.
  const old = fleet.dir.file("old");
  cpSync(join(ROOT, "src/vbucket/storage/testdata/format_1"), old, {
    recursive: true,
  });
  writeFileSync(join(old, "pid"), `${process.pid}\n`);
  const upgrade = "serve --port 0 --count 1 --data old";
  assert.match(await fleet.run(upgrade, 2, confined), /remove old\/pid/);
  rmSync(join(old, "pid"));
  await fleet.start(upgrade, confined).says(/Migrating[^]*Serving/);
});

test("a server that restarts while another is down serves again", async () => {
  await using pool = await startPool(3, WITH_REPLICA);
  const [healthy, down] = pool.servers;
  await fill(pool.client);
  await down.kill();
  await healthy.kill();
  await healthy.start();
  assert.match(
    await pool.run("rebalance map", 2),
    RegExp(`reach ${down.address}`),
  );
  const served = KEYS.filter((key) => pool.map.get(key) !== down.address);
  await assertHolds(pool.client, "", served);
  assert.match(
    await pool.run("status map", 1),
    RegExp(`${down.address} +down`),
  );
});

test("a changed byte on disk is refused by name, and holds up no other vbucket", async () => {
  await using pool = await startPool(2);
  const [victim, other] = pool.servers;
  await fill(pool.client);
  const key = KEYS.find((key) => pool.map.get(key) === victim.address);
  await pool.client.set(key, "a value to find on disk");
  await victim.kill("SIGTERM");
  const path = join(victim.folder, "vbuckets.sqlite");
  const file = readFileSync(path, "latin1");
  writeFileSync(path, file.replaceAll("to find on", "to fund on"), "latin1");
  await victim.start();

  const next = await pool.plan("next", [other], "--from map");
  const named = RegExp(`"${key}" in data-0/vbuckets.sqlite is damaged`);
  assert.match(await pool.run("rebalance map next", 2), named);
  await assert.rejects(pool.client.get(key), refusal("damaged", named));
  assert.equal(
    await metric(victim.address, 'ketama_vbuckets{state="active"}'),
    1,
  );
  assert.equal(await metric(victim.address, "ketama_damaged_vbuckets"), 1);

  await pool.client.set(key, key);
  assert.match(await pool.run("rebalance map next"), /1 vbucket transferred/);
  await assertHolds(new VBucketClient(next, { maxTries: 1 }));
});

test("a server restored from a backup is refused by name, and overwrites nothing", async () => {
  await using pool = await startPool(2, WITH_REPLICA);
  const [restored, replica] = pool.servers;
  const backup = pool.dir.file("backup");
  await fill(pool.client, " old");
  await restored.kill();
  cpSync(restored.folder, backup, { recursive: true });
  await restored.start();
  await pool.run("rebalance map");
  // The first keys' vbuckets have no later write, so they show no sign of the restore.
  const quiet = new Set(
    KEYS.slice(0, 10).map((key) => pool.map.locate(key).vbucket),
  );
  const rewritten = KEYS.filter((key) =>
    !quiet.has(pool.map.locate(key).vbucket)
  );
  for (const key of rewritten) await pool.client.set(key, `${key} new`);
  await pool.run("replicate map --once");
  await restored.kill();
  rmSync(restored.folder, { recursive: true });
  cpSync(backup, restored.folder, { recursive: true });
  await restored.start();

  const named = RegExp(
    `${restored.address} is older than its replica ${replica.address}`,
  );
  assert.match(await pool.run("rebalance map", 2), named);
  assert.match(await pool.run("status map", 1), named);
  await pool.run("replicate map --once", 2);
  const coordinator = pool.start("coordinate map");
  await coordinator.says(named);
  await coordinator.says(/rebalance --accept-loss/);
  assert.equal(
    await metric(restored.address, 'ketama_vbuckets{state="active"}'),
    0,
  );
  await coordinator.kill();
  await pool.run("rebalance map --accept-loss");
  await assertHolds(pool.client, " new", rewritten);
  await assertHolds(pool.client, " old", KEYS.slice(0, 10));
  await pool.run("status map");
});

test("a server with a wrong secret is not called down, and holds up no other", async () => {
  await using pool = await startPool(2);
  const [odd, healthy] = pool.servers;
  writeFileSync(pool.dir.file("secret"), "some-other-long-secret");
  for (const server of pool.servers) await server.kill();
  await odd.start(KETAMA, ["--secret-file", "secret"]);
  await healthy.start();
  const coordinator = pool.start("coordinate map");
  await coordinator.says(RegExp(`32 vbuckets active on ${healthy.address}`));
  await coordinator.says(/cannot be asked\nGive every server .* same secret/);
  const said = await pool.run("status map", 1);
  assert.match(said, RegExp(`${odd.address} +misconfigured`));
  assert.doesNotMatch(said, /failover|brings them back/);

  await odd.kill();
  const saidOfDown = await pool.run("status map", 1);
  assert.equal(saidOfDown.match(/vbucket failover/g).length, 1);
  assert.doesNotMatch(saidOfDown, /brings them back/);
  assert.match(
    await pool.run("coordinate map --secret-file secret", 2),
    /secret is wrong/,
  );
});

test("one coordinator grows a pool, revives a server and shrinks it, and clients follow", async () => {
  await using fleet = await startFleet(3, { durable: true });
  const [a, b, c] = fleet.servers;
  const first = await fleet.plan("map", [a, b], WITH_REPLICA);
  const coordinator = fleet.start("coordinate map --init");
  await coordinator.says(/match the map/);
  const unaware = new VBucketClient(first);
  await fill(unaware);
  await using writers = startWriters(await VBucketClient.discover([a.address]));
  await writers.more(200);

  await fleet.update("map", [a, b, c]);
  await coordinator.says(/Rebalancing[^]*match the map/);
  await assertHolds(unaware);
  assert.equal(unaware.map.servers.length, 3);
  assert.equal(writers.failed, 0);

  await b.kill();
  await b.start();
  await coordinator.says(RegExp(`active on ${b.address}[^]*match the map`));
  writeFileSync(fleet.dir.file("kept"), readFileSync(fleet.dir.file("map")));
  writeFileSync(fleet.dir.file("map"), "{");
  await coordinator.says(/The last good map stays/);
  writeFileSync(fleet.dir.file("map"), readFileSync(fleet.dir.file("kept")));

  const last = await fleet.update("map", [b, c]);
  await coordinator.says(/Rebalancing[^]*match the map/);
  await a.kill();
  await writers.more(100);
  await writers.assertNothingLost(last);
  await assertHolds(unaware);
  await until(async () => {
    const { replicas } = JSON.parse(await fleet.run("status map --json"));
    return replicas.length === 2 &&
      replicas.every(({ behind }) => behind === 0);
  });
});

test("replication resumes after it and the servers restart, and a failover tells the lag", async () => {
  await using pool = await startPool(2, WITH_REPLICA);
  const [a, b] = pool.servers;
  const sent = async () =>
    await metric(a.address, "ketama_stream_changes_total") +
    await metric(b.address, "ketama_stream_changes_total");
  await fill(pool.client);
  await pool.run("replicate map --once");
  await pool.run("replicate map --once");
  assert.equal(await sent(), KEYS.length);

  await pool.client.delete(KEYS[0]);
  for (const server of pool.servers) {
    await server.kill().then(() => server.start());
  }
  await pool.run("rebalance map");
  assert.equal(await sent(), 1);

  const lost = KEYS.slice(1).filter((key) => pool.map.get(key) === a.address);
  for (const key of lost.slice(0, 7)) await pool.client.set(key, "later");
  await sleep(3000);
  const status = await pool.run("status map", 1);
  assert.match(status, RegExp(`${b.address} +${a.address} +32 +0 +7 `));
  assert.match(status, /stopped catching up/);
  await a.kill();
  const said = await pool.run(`failover map ${a.address} --out next`);
  assert.match(said, /32 replicas with \d+ writes, last caught up at 2.* ago/);
  assert.doesNotMatch(said, /accept-loss/);
  await assertHolds(pool.client, "", KEYS.slice(1));
});

test("a server that is failed over and planned back in, with no coordinator running, is taken back", async () => {
  await using pool = await startPool(2, WITH_REPLICA);
  const [a] = pool.servers;
  await fill(pool.client);
  await pool.run("replicate map --once");
  await a.kill();
  await pool.run(`failover map ${a.address} --out map`);
  await a.start();
  const planned = await pool.update("map", pool.servers);
  assert.deepEqual(planned.compare(pool.map), []);
  await pool.start("coordinate map").says(/match the map/);
  await assertHolds(new VBucketClient(planned, { maxTries: 1 }));
});

test("20,000 values take at most three times their size on disk", async () => {
  await using pool = await startPool(1);
  const keys = Array.from({ length: 20_000 }, (_, i) => `user:${i}`);
  const size = keys.join("").length + 100 * keys.length;
  await Promise.all(Array.from({ length: 32 }, async () => {
    while (keys.length) await pool.client.set(keys.pop(), new Uint8Array(100));
  }));
  await pool.servers[0].kill();
  assert.ok(sizeOfFolder(pool.servers[0].folder) <= 3 * size);
});

test("serve warns of a short secret, and a refused --init does not advise --init", async () => {
  await using pool = await startPool(2);
  writeFileSync(pool.dir.file("secret"), "short");
  await pool.start("serve --port 0 --secret-file secret").says(
    /short enough to guess/,
  );
  await pool.plan("half", pool.servers.slice(1));
  const said = await pool.run("rebalance half --init", 2);
  assert.match(said, /started before/);
  assert.doesNotMatch(said, /--init/);
});
