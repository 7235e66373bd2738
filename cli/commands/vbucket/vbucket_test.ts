import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { cases } from "../../../conformance/golden/vbucket.ts";
import { formatServers } from "../../../mod.ts";
import {
  addresses,
  goldenPath,
  refusal,
  ROOT,
  tempDir,
} from "../../../src/test_support.ts";
import { VBucketHost, VBucketMap } from "../../../src/vbucket/mod.ts";
import { workspace } from "../../test_support.ts";
import { openFileStorage } from "../../../src/vbucket/storage/file_storage.ts";

test("vbucket get prints libvbucket's answers", () => {
  using dir = workspace();
  for (const { configFile, vectors } of cases) {
    const input = vectors.map(([key]) => `${key}\n`).join("");
    assert.equal(
      dir.output(["vbucket", "get", goldenPath(`vbucket/${configFile}`)], {
        input,
      }),
      vectors.map(([key, address, vbucket]) =>
        `${key}\t${vbucket}\t${address ?? "-"}\n`
      ).join(""),
    );
  }
});

test("vbucket get asks for $HOST, and points a ring elsewhere", () => {
  using dir = workspace({
    map: '{"numReplicas":0,"serverList":["$HOST:1"],"vBucketMap":[[0]]}',
    ring: '{"nodeLocator":"ketama","nodes":[]}',
  });
  dir.assertRefuses("vbucket get map k", /--host/);
  assert.deepEqual(
    JSON.parse(dir.output("vbucket get map 007 --host db --json")),
    [{ key: "007", vbucket: 0, active: "db:1", replicas: [] }],
  );
  dir.assertRefuses("vbucket get ring k", /couchbase dialect/);
});

test("vbucket plan writes a map, then a rebalanced one with a summary", () => {
  using dir = workspace({
    ten: formatServers(addresses(10)),
    eleven: formatServers(addresses(11)),
    drain: "a:1\t1\nb:1\t0\n",
  });
  dir.output("vbucket plan ten --count 4096 --replicas 1 --out map");
  const { stdout, stderr } = dir.ketama(
    "vbucket plan eleven --from map --forward moving",
  );
  assert.match(
    stderr,
    /10.0.0.11:11211 +372 +\+372 +372 +\+372\n\nActive vbuckets that move: 372 of 4096/,
  );
  const moving = VBucketMap.parse(readFileSync(dir.file("moving"), "utf8"));
  assert.deepEqual(moving.forward.compare(VBucketMap.parse(stdout)), []);
  assert.match(
    dir.ketama("vbucket plan drain --replicas 1").stderr,
    /room for only 0 of 1 replica\n.*\na:1 +1024 +0\nb:1 +0 +0/,
  );
  dir.assertRefuses("vbucket plan ten --count 1000", /power of two/);
  dir.assertRefuses("vbucket plan ten --from map --count 64", /keeps its 4096/);
  dir.assertRefuses(
    "vbucket plan ten --from map --out map",
    /Cannot write map/,
  );
});

test("nothing serves or coordinates without a secret", () => {
  using dir = workspace({
    map: JSON.stringify(VBucketMap.create(["127.0.0.1:1"])),
    empty: "\n",
  });
  const env = { ...process.env, KETAMA_SECRET: "" };
  dir.assertRefuses("vbucket serve --port 0", /KETAMA_SECRET/, { env });
  dir.assertRefuses("vbucket serve --port 0 --secret-file empty", /no default/);
  dir.assertRefuses("vbucket rebalance map", /KETAMA_SECRET/, { env });
});

test("file storage keeps any key inside its folder, and across a reopening", async () => {
  using dir = tempDir();
  const keys = ["../../escape", "record", "a\nb", "A", "a", "é".repeat(125)];
  const first = await openFileStorage(dir.file("data"), 4);
  for (const key of [...keys, "gone"]) {
    await first.set(3, key, Uint8Array.of(10, key.length));
  }
  await first.setRecord(3, "note");
  await first.delete(3, "gone");
  await first.delete(2, "never there");
  await first.close();
  const second = await openFileStorage(dir.file("data"), 4);
  assert.deepEqual((await second.keys(3)).sort(), keys.toSorted());
  for (const key of keys) {
    assert.deepEqual([...await second.get(3, key)], [10, key.length]);
  }
  assert.deepEqual([
    await second.getRecord(3),
    await second.get(3, "gone"),
    await second.keys(2),
  ], ["note", undefined, []]);
  assert.deepEqual(readdirSync(dir.path), ["data"]);
});

test("file storage refuses a folder that is not its own, or is in use", async () => {
  using dir = tempDir();
  const data = dir.file("data");
  await openFileStorage(data, 4);
  await assert.rejects(
    openFileStorage(dir.path, 4),
    refusal("invalid-storage", /other files/),
  );
  await assert.rejects(
    openFileStorage(data, 8),
    refusal("invalid-storage", /--count 4/),
  );
  writeFileSync(`${data}/pid`, String(process.ppid));
  await assert.rejects(
    openFileStorage(data, 4),
    refusal("invalid-storage", /is using it/),
  );
});

test("a format 1 data folder opens", async () => {
  using dir = tempDir();
  cpSync(`${ROOT}/src/vbucket/storage/testdata/format_1`, dir.path, {
    recursive: true,
  });
  const host = new VBucketHost({
    count: 1,
    storage: await openFileStorage(dir.path, 1),
  });
  const [status] = await host.status();
  assert.deepEqual([status.lastState, status.complete], ["active", true]);
  await host.setState(status, "active");
  assert.deepEqual(
    await host.get(0, "user:1"),
    new TextEncoder().encode("Ada"),
  );
});
