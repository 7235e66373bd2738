import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Worker } from "node:worker_threads";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { Ring } from "../../mod.ts";
import { dialectByName, nginx, stable, twemproxy } from "../dialects/mod.ts";
import { addresses, assertRefused, sampleKeys } from "../test_support.ts";

const testdata = (name) => new URL(`testdata/${name}`, import.meta.url);
const VERSION_1 = readFileSync(testdata("version_1.snapshot"));

function assertAnswers(ring, { vectors, servers }) {
  assert.deepEqual(ring.servers, servers);
  for (const [key, address] of vectors) {
    assert.equal(ring.get(key).address, address);
  }
}

test("a loaded ring gives every dialect's recorded answers", () => {
  for (const golden of goldenCases()) {
    const options = { dialect: dialectByName(golden.dialect, golden.options) };
    const snapshot = new Ring(golden.servers, options).snapshot();
    assertAnswers(Ring.fromSnapshot(snapshot, options), golden);
  }
});

test("a version 1 file opens, wherever it lies in memory", () => {
  const golden = goldenCases().find(({ id }) =>
    id === "libketama/three-weighted"
  );
  for (const offset of [0, 1, 2, 4]) {
    const bytes = new Uint8Array(VERSION_1.length + 8).subarray(
      offset,
      offset - 8,
    );
    bytes.set(VERSION_1);
    assertAnswers(Ring.fromSnapshot(bytes), golden);
  }
  assertAnswers(Ring.fromSnapshot(new Uint8Array(VERSION_1).buffer), golden);
});

test("the version 1 file is as docs/faster.md describes it", () => {
  const word = (i) => VERSION_1.readUInt32LE(4 * i);
  assert.equal(VERSION_1.toString("latin1", 0, 4), "KTMS");
  assert.deepEqual([word(1), word(3)], [1, VERSION_1.length]);
  let sum = 0n;
  for (let i = 3; i < VERSION_1.length / 4; i++) {
    const rotated = sum << 5n | sum >> 27n;
    sum = BigInt.asUintN(32, rotated + BigInt(word(i)) * BigInt(2 * i + 1));
  }
  assert.equal(word(2), Number(sum));
  const [dialect, servers] = JSON.parse(VERSION_1.toString("utf8", word(5)));
  assert.match(dialect, /^libketama {} \d+$/);
  const buckets = 2 ** word(4);
  const points = [];
  for (let bucket = 0; bucket < buckets; bucket++) {
    for (let at = word(6 + bucket); at < word(7 + bucket); at++) {
      const entry = word(7 + buckets + at);
      const point = bucket * 2 ** 32 / buckets + Math.floor(entry / buckets);
      points.push([point, servers[entry % buckets]]);
    }
  }
  assert.deepEqual(points, [...new Ring(servers).points()]);
});

test("a loaded ring can be changed and saved again, and keeps no other field", () => {
  const servers = [{ address: "é:1", name: "n", secret: 1n }, "b:1"];
  const ring = Ring.fromSnapshot(new Ring(servers).snapshot());
  assert.deepEqual(ring.servers, [
    { address: "é:1", weight: 1, name: "n" },
    { address: "b:1", weight: 1 },
  ]);
  assert.deepEqual(
    ring.with("c:1").snapshot(),
    new Ring([...servers, "c:1"]).snapshot(),
  );
  assert.deepEqual(Ring.fromSnapshot(new Ring([]).snapshot()).servers, []);
});

test("any cut and any changed byte is refused by name", () => {
  const good = new Ring(["a:1"]).snapshot();
  for (let at = 4; at < good.length; at++) {
    assertRefused(
      () => Ring.fromSnapshot(good.slice(0, at)),
      "snapshot-truncated",
      /truncated/,
    );
    // The version and the size have faults of their own.
    if (at < 8 || at >> 2 === 3) continue;
    const bytes = good.slice();
    bytes[at] ^= 1 << at % 8;
    assertRefused(
      () => Ring.fromSnapshot(bytes),
      "snapshot-altered",
      /altered/,
    );
  }
  assertRefused(
    () => Ring.fromSnapshot(Buffer.concat([good, Buffer.from("\n")])),
    "snapshot-altered",
  );
});

test("two words that change places are noticed", () => {
  const good = new Ring(addresses(3)).snapshot();
  for (let at = 300; at < 600; at++) {
    const words = new Uint32Array(good.slice().buffer);
    [words[at], words[at + 32]] = [words[at + 32], words[at]];
    assertRefused(
      () => Ring.fromSnapshot(new Uint8Array(words.buffer)),
      "snapshot-altered",
    );
  }
});

test("a newer version and other data are refused by name", () => {
  const newer = Buffer.from(VERSION_1);
  newer[4] = 2;
  assertRefused(
    () => Ring.fromSnapshot(newer),
    "snapshot-version",
    /version is 2/,
  );
  for (
    const other of [Buffer.from("a:1\t1\n"), new Uint8Array(), "KTMS", null]
  ) {
    assertRefused(
      () => Ring.fromSnapshot(other),
      "snapshot-invalid",
      /a snapshot must (start with|be a Uint8Array)/,
    );
  }
});

test("another dialect, option or hash function is refused", () => {
  for (
    const [saved, given, cause] of [
      [nginx(), undefined, /is nginx.* not libketama/],
      [twemproxy(), twemproxy({ hashTag: "{}" }), /not twemproxy.*hashTag/],
      [stable({ hash: () => 1 }), stable({ hash: () => 2 }), /stable/],
    ]
  ) {
    const bytes = new Ring(["a:1"], { dialect: saved }).snapshot();
    assertRefused(
      () => Ring.fromSnapshot(bytes, { dialect: given }),
      "snapshot-dialect",
      cause,
    );
  }
});

test("workers use one copy of a shared snapshot", async () => {
  const ring = new Ring(addresses(5));
  const snapshot = ring.snapshot({ shared: true });
  const keys = sampleKeys(200);
  const workers = [0, 1].map(() => new Worker(testdata("snapshot_worker.ts")));
  const ask = async (worker) => {
    worker.postMessage({ snapshot, keys });
    return (await once(worker, "message"))[0];
  };
  try {
    for (const worker of workers) {
      assert.deepEqual(await ask(worker), keys.map((key) => ring.get(key)));
    }
    // Zeros give every point to the first server. A copy would not see them.
    snapshot.fill(0);
    for (const worker of workers) {
      assert.deepEqual(new Set(await ask(worker)), new Set([ring.servers[0]]));
    }
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
});
