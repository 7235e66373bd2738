import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { cases } from "../../../conformance/golden/vbucket.ts";
import { formatServers } from "../../../mod.ts";
import { addresses, goldenPath } from "../../../src/test_support.ts";
import { VBucketMap } from "../../../src/vbucket/mod.ts";
import { workspace } from "../../test_support.ts";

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
    edited:
      '{"plannedFrom":["n/a"],"numReplicas":0,"serverList":["a:1"],"vBucketMap":[[0]]}',
  });
  dir.assertRefuses("vbucket get map k", /--host/);
  assert.deepEqual(
    JSON.parse(dir.output("vbucket get map 007 --host db --json")),
    [{ key: "007", vbucket: 0, active: "db:1", replicas: [] }],
  );
  dir.assertRefuses("vbucket get ring k", /couchbase dialect/);
  dir.assertRefuses("vbucket get edited k", /plannedFrom must be/);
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
  dir.output("vbucket plan eleven --update map");
  assert.equal(readFileSync(dir.file("map"), "utf8"), stdout);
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
