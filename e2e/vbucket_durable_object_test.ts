// The example's worker in real workerd, with its Durable Objects on disk.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { parse } from "yaml";
import {
  refusal,
  ROOT,
  sampleKeys,
  tempDir,
  until,
} from "../src/test_support.ts";
import {
  connectHttp,
  poolStatus,
  rebalance,
  VBucketClient,
  VBucketMap,
} from "../src/vbucket/mod.ts";
import { SECRET, startCoordinator, text } from "../src/vbucket/test_support.ts";
import { bundle, freePort, startServer, workerdPath } from "./test_support.ts";
import {
  checkOutRelease,
  COUNT,
  startFleet,
  startWriters,
} from "./vbucket_fleet.ts";

/** workerd's form of what the example tells Wrangler. */
function workerdConfig({ port, disk }) {
  const text = readFileSync(join(ROOT, "examples/vbucket_hosts.jsonc"), "utf8");
  const wrangler = parse(text.replace(/^\/\/.*$/gm, ""));
  const [binding] = wrangler.durable_objects.bindings;
  const [className] = wrangler.migrations[0].new_sqlite_classes;
  const texts = Object.entries({ ...wrangler.vars, KETAMA_SECRET: SECRET })
    .map(([name, text]) => `(name = "${name}", text = "${text}")`);
  return `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "${wrangler.compatibility_date}",
          bindings = [
            ${texts.join(", ")},
            (name = "${binding.name}", durableObjectNamespace = "${binding.class_name}"),
          ],
          durableObjectNamespaces = [
            (className = "${className}", uniqueKey = "hosts", enableSql = true),
          ],
          durableObjectStorage = (localDisk = "disk"),
        )),
        (name = "disk", disk = (path = "${disk}", writable = true)),
      ],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
    );`;
}

/** The example's worker, on the library in a checkout. */
async function bundleWorker(root) {
  const { code } = await bundle(
    `
    export { default } from "./examples/vbucket_hosts.ts";
    export { VBucketObject } from "${join(root, "src/vbucket/mod.ts")}";`,
    "browser",
  );
  return code;
}

async function startObjects(root = ROOT) {
  const dir = tempDir();
  const port = await freePort();
  writeFileSync(dir.file("worker.js"), await bundleWorker(root));
  mkdirSync(dir.file("disk"));
  const config = dir.file("config.capnp");
  writeFileSync(config, workerdConfig({ port, disk: dir.file("disk") }));
  const start = () => startServer([workerdPath(), "serve", config], port);
  let workerd = await start();
  return {
    url: (name) => `http://127.0.0.1:${port}/${name}`,
    async killAndRestart({ upgrade = false } = {}) {
      await workerd.stop();
      if (upgrade) {
        writeFileSync(dir.file("worker.js"), await bundleWorker(ROOT));
      }
      workerd = await start();
    },
    async [Symbol.asyncDispose]() {
      await workerd.stop();
      dir[Symbol.dispose]();
    },
  };
}

test("Durable Objects grow from two hosts to three under writes, and outlive workerd", async () => {
  await using objects = await startObjects();
  await using fleet = await startFleet(0);
  const hosts = [..."abc"].map(objects.url);
  await fleet.plan("map", hosts.slice(0, 2), `--count ${COUNT} --replicas 1`);
  const coordinator = fleet.start("coordinate map --init");
  await coordinator.says(/match the map/);
  await using writers = startWriters(await VBucketClient.discover([hosts[0]]));
  await writers.more(300);

  const grown = await fleet.update("map", hosts);
  await coordinator.says(/Rebalancing: moved/);
  await objects.killAndRestart();
  const status = () => poolStatus(grown, { connect: fleet.connect });
  await until(async () => {
    const { moving, served } = await status();
    return moving === 0 && served === COUNT;
  });
  await writers.more(300);
  await coordinator.kill();

  // With no coordinator, each object serves again what it served before.
  await objects.killAndRestart();
  await writers.more(100);
  await writers.assertNothingLost(grown);
  assert.deepEqual(
    (await status()).servers.map(({ vbuckets }) => vbuckets.active).sort(),
    [21, 21, 22],
  );
});

test("a Durable Object keeps any key and any value, and a stranger makes none", async () => {
  await using objects = await startObjects();
  const connect = connectHttp({ secret: SECRET });
  const mapOf = (name) =>
    VBucketMap.create([objects.url(name)], { count: COUNT });
  await rebalance(mapOf("a"), { connect, init: true });
  const client = new VBucketClient(mapOf("a"));
  const entries = [
    ["empty", new Uint8Array()],
    ["a\0b", Uint8Array.of(0, 255)],
    ["\ufeff🔑", new Uint8Array(2 ** 20).fill(7)],
  ];
  for (const [key, value] of entries) await client.set(key, value);
  await rebalance(mapOf("b"), { connect, from: mapOf("a") });
  await objects.killAndRestart();
  for (const [key, value] of entries) {
    assert.deepEqual(await client.get(key), value);
  }
  assert.equal(await client.get("a"), undefined);
  await assert.rejects(
    connect(objects.url("stranger")).status(),
    refusal("unreachable", /status 404/),
  );
});

test("Durable Objects of af8f714 open whole, and idle within the free plan's requests", async () => {
  using release = checkOutRelease("af8f714");
  await using objects = await startObjects(release.path);
  const map = VBucketMap.create([..."abc"].map(objects.url), {
    count: COUNT,
    replicas: 1,
  });
  await rebalance(map, {
    connect: connectHttp({ secret: SECRET }),
    init: true,
  });
  const [client, keys] = [new VBucketClient(map), sampleKeys(100)];
  for (const key of keys) await client.set(key, key);
  await objects.killAndRestart({ upgrade: true });
  for (const key of keys) assert.equal(text(await client.get(key)), key);

  const guide = readFileSync(join(ROOT, "docs/vbucket-storage.md"), "utf8");
  const [interval, timeout] = guide.match(/--interval (\d+) --timeout (\d+)/)
    .slice(1).map((seconds) => 1000 * seconds);
  const [calls, waits] = [[], []];
  const connect = connectHttp({
    secret: SECRET,
    timeout,
    fetch(url, init) {
      calls.push(url);
      if (url.endsWith("openStream")) waits.push(JSON.parse(init.body)[0].wait);
      return fetch(url, init);
    },
  });
  await using coordinator = startCoordinator(map, { connect, interval });
  await until(() => coordinator.reports.at(-1)?.remaining === 0);
  for (const key of keys) await client.set(key, key, { replicas: 1 });
  await sleep(500);
  calls.length = 0;
  await sleep(2000);
  assert.deepEqual(calls, []);

  // A round asks each object twice, and each wait of a stream ends in two requests.
  const perDay = (milliseconds) => 86_400_000 / milliseconds;
  // A stream that only catches a replica up has no wait, and has ended by now.
  const streams = waits.filter(Boolean).slice(-6).reduce(
    (sum, wait) => sum + 2 * perDay(wait),
    0,
  );
  const total = 3 * 2 * perDay(interval) + streams;
  assert.ok(
    total < 100_000 && guide.includes(total.toLocaleString("en-US")),
    `${total}`,
  );
});
