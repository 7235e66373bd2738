// Earlier releases beside this one, and data folders from one to the other.
import assert from "node:assert/strict";
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { build } from "esbuild";
import { KETAMA, output } from "../cli/test_support.ts";
import { refusal, ROOT, sampleKeys, tempDir } from "../src/test_support.ts";
import { VBucketClient } from "../src/vbucket/mod.ts";
import { text } from "../src/vbucket/test_support.ts";
import { checkOutRelease, COUNT, startFleet } from "./vbucket_fleet.ts";

const RELEASE = "bf43495";
const KEYS = sampleKeys(200);

/** This checkout's command line, for the system's Node. */
async function buildForNode(dir) {
  mkdirSync(dir.file("node"));
  symlinkSync(join(ROOT, "node_modules"), dir.file("node/node_modules"));
  const outfile = dir.file("node/ketama.mjs");
  await build({
    entryPoints: [join(ROOT, "cli/main.ts")],
    ...{ bundle: true, packages: "external", format: "esm", platform: "node" },
    ...{ target: "node20", outfile, logLevel: "error" },
  });
  return ["node", outfile];
}

async function assertHolds(map, keys = KEYS) {
  const client = new VBucketClient(map, { maxTries: 1 });
  for (const key of keys) assert.equal(text(await client.get(key)), key);
}

async function fill(map, keys = KEYS) {
  const client = new VBucketClient(map);
  const left = [...keys];
  await Promise.all(Array.from({ length: 16 }, async () => {
    for (let key = left.pop(); key; key = left.pop()) {
      await client.set(key, key);
    }
  }));
}

test(`${RELEASE}'s client and commands work on these hosts`, async () => {
  using release = checkOutRelease(RELEASE);
  await using fleet = await startFleet(3, { durable: true });
  const runOld = (args) => fleet.run(args, 0, release.ketama);
  await fleet.plan(
    "map",
    fleet.servers.slice(0, 2),
    `--count ${COUNT} --replicas 1`,
  );
  await runOld("rebalance map --init");
  writeFileSync(
    release.file("client.ts"),
    `import { VBucketClient, VBucketMap } from "./src/vbucket/mod.ts";
    const [file, action, ...keys] = Deno.args;
    const client = new VBucketClient(VBucketMap.parse(Deno.readTextFileSync(file)));
    for (const key of keys) {
      const value = await client[action](key, key);
      if (action === "get") console.log(value && new TextDecoder().decode(value));
    }`,
  );
  const oldClient = (map, ...args) =>
    output([
      ...release.deno,
      release.file("client.ts"),
      fleet.dir.file(map),
      ...args,
    ]);
  oldClient("map", "set", "gone", ...KEYS);
  oldClient("map", "delete", "gone");
  await fleet.plan("next", fleet.servers, "--from map --forward moving");
  await runOld("rebalance map next");
  await runOld("replicate next --once");
  await fleet.run("rebalance next");
  assert.equal(
    oldClient("moving", "get", "gone", ...KEYS),
    ["undefined", ...KEYS, ""].join("\n"),
  );
  await fleet.servers[0].kill();
  await runOld(`failover next ${fleet.servers[0].address} --out failed`);
  await assertHolds(fleet.readMap("failed"));
});

test(`a pool of ${RELEASE} is upgraded one server at a time`, async () => {
  using release = checkOutRelease(RELEASE);
  await using fleet = await startFleet(2, {
    durable: true,
    ketama: release.ketama,
  });
  const runNew = (args, status = 0) => fleet.run(args, status, KETAMA);
  const map = await fleet.plan(
    "map",
    fleet.servers,
    `--count ${COUNT} --replicas 1`,
  );
  await fleet.run("rebalance map --init");
  await fill(map);
  const serve = `serve --port 0 --count ${COUNT} --data data-0`;
  assert.match(await runNew(serve, 2), /process \d+ is using it/);
  for (const server of fleet.servers) {
    await server.kill();
    await server.start(KETAMA);
    await runNew("rebalance map");
    await runNew("replicate map --once");
    await assertHolds(map);
  }
  await fleet.servers[0].kill();
  assert.match(await fleet.run(serve, 2), /reads format 1, found 2/);
  await runNew(`failover map ${fleet.servers[0].address} --out failed`);
  await assertHolds(fleet.readMap("failed"));
});

test("in a pool with af8f714, only a new owner lets a write wait, and the old folder opens", async () => {
  using release = checkOutRelease("af8f714");
  await using fleet = await startFleet(2, {
    durable: true,
    ketama: release.ketama,
  });
  const [old, upgraded] = fleet.servers;
  const map = await fleet.plan(
    "map",
    fleet.servers,
    `--count ${COUNT} --replicas 1`,
  );
  await fleet.run("rebalance map --init");
  await fill(map);
  await upgraded.kill();
  await upgraded.start(KETAMA);
  const client = new VBucketClient(map);
  const setOn = ({ address }, timeout) => {
    const key = KEYS.find((key) => map.get(key) === address);
    return client.set(key, key, { replicas: 1, timeout });
  };

  const oldCoordinator = fleet.start("coordinate map");
  await oldCoordinator.says(/match the map/);
  await assert.rejects(
    setOn(upgraded, 500),
    refusal("not-replicated", /0 of 1/),
  );
  await oldCoordinator.kill();

  const coordinator = fleet.start("coordinate map", KETAMA);
  await coordinator.says(/match the map/);
  await setOn(upgraded);
  await assert.rejects(
    setOn(old),
    refusal("not-replicated", /upgrade that server/),
  );
  await fleet.update("map", [old]);
  await coordinator.says(/Rebalancing[^]*match the map/);
  await upgraded.kill();
  await assertHolds(fleet.readMap("map"));
});

const hasSqlite =
  output(["node", "-p", "!!process.getBuiltinModule?.('node:sqlite')"])
    .trim() === "true";

test(
  "Node 20 keeps a locked folder of files, which survives kills in its migration",
  {
    skip: hasSqlite && "this Node has node:sqlite",
  },
  async () => {
    using dir = tempDir();
    const onNode = await buildForNode(dir);
    await using fleet = await startFleet(1, { durable: true, ketama: onNode });
    const [server] = fleet.servers;
    const map = await fleet.plan("map", [server]);
    await fleet.run("rebalance map --init");
    const keys = sampleKeys(1500);
    await fill(map, keys);
    const serve = `serve --port 0 --count ${COUNT} --data data-0`;
    for (const program of [onNode, KETAMA]) {
      writeFileSync(join(server.folder, "pid"), "");
      assert.match(
        await fleet.run(serve, 2, program),
        /process \d+ is using it/,
      );
    }
    await server.kill();

    // Each kill comes later, and the last while the old files are being deleted.
    const format = () =>
      JSON.parse(readFileSync(join(server.folder, "ketama.json"))).format;
    let kills = 0;
    for (let delay = 0; format() === 1; delay = 2 * delay + 20, kills++) {
      const migration = fleet.start(serve, KETAMA);
      await migration.says(/Migrating/);
      const end = performance.now() + delay;
      while (performance.now() < end && format() === 1) await sleep(1);
      await migration.kill();
    }
    assert.ok(kills >= 1);
    await server.start(KETAMA);
    await fleet.run("rebalance map");
    await assertHolds(map, keys);
    assert.deepEqual(
      readdirSync(server.folder).filter((name) => /^\d/.test(name)),
      [],
    );
    await server.kill();
    assert.match(
      await fleet.run(serve, 2),
      /format 2, which needs node:sqlite.*Node 22/,
    );
  },
);
