// What a ring says besides `get` must be true in every dialect, plain ring or not.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { diff, Ring, shares } from "../../mod.ts";
import { addresses, sampleKeys, weighted } from "../test_support.ts";
import { DIALECTS } from "./list.ts";
import { carbon, dialectByName, haproxy } from "./mod.ts";

const KEYS = sampleKeys(300);
const POOL = weighted(3, 1, 2, 1, 4);
const NAMES = DIALECTS.map(({ name }) => name);
const round = (from, to) => (to - from) >>> 0;

/** How far a point is from a hash, in the direction in which the program searches. */
const DISTANCES = {
  dalli: (hash, point) => round(point, hash),
  uhashring: (hash, point) => round(hash + 1, point),
  haproxy: (hash, point) =>
    Math.min(round(point, hash), round(hash, point) + 0.5),
};

/** Every hash that a key can have, where they are few enough to count. */
const ALL_HASHES = {
  "carbon": () => Array.from({ length: 2 ** 16 }, (_, i) => i),
  "pecl-memcache": () => Array.from({ length: 1024 }, (_, i) => i * 4_194_303),
};

/** All of a dialect's hashes or an even grid of them, and how true a count over them is. */
function sampleHashes(name) {
  if (ALL_HASHES[name]) return { hashes: ALL_HASHES[name](), tolerance: 1e-12 };
  const hashes = Array.from({ length: 2 ** 17 }, (_, i) => i * 2 ** 15);
  return { hashes, tolerance: 1e-3 };
}

/** The owner of each hash, from lookups alone. */
function ownersOf(ring, hashes) {
  const dialect = { ...ring.dialect, hash: (hash) => hash };
  const byHash = new Ring(ring.servers, { dialect });
  return hashes.map((hash) => byHash.get(hash));
}

for (const name of NAMES) {
  const build = (pool = POOL) =>
    new Ring(pool, { dialect: dialectByName(name, {}) });

  test(`${name}: locate and candidates follow from points`, () => {
    const ring = build();
    const points = [...ring.points()];
    assert.ok(
      points.every(([point], i) => i === 0 || point >= points[i - 1][0]),
    );
    const distance = DISTANCES[name] ?? round;
    for (const key of KEYS.slice(0, 60)) {
      const { server, hash, point } = ring.locate(key);
      const nearestFirst = points.toSorted(([a], [b]) =>
        distance(hash, a) - distance(hash, b)
      );
      assert.deepEqual([point, server], nearestFirst[0]);
      assert.equal(ring.get(key), server);
      const servers = new Set(nearestFirst.map(([, server]) => server));
      assert.deepEqual(ring.candidates(key), [...servers]);
    }
  });

  test(`${name}: shares and diff are what lookups give`, () => {
    const before = build();
    const after = before.without(POOL[1].address).with("10.0.1.1:11211");
    const { hashes, tolerance } = sampleHashes(name);
    const [from, to] = [before, after].map((ring) => ownersOf(ring, hashes));
    const assertShare = (share, counts) => {
      const counted = from.filter(counts).length / hashes.length;
      assert.ok(
        Math.abs(share - counted) < tolerance,
        `${share}, counted ${counted}`,
      );
    };
    for (const [server, share] of shares(before)) {
      assertShare(share, (owner) => owner === server);
    }
    assertShare(diff(before, after).moved, (owner, i) => owner !== to[i]);
  });

  test(`${name}: a snapshot has the same ring, and can be changed`, () => {
    const ring = build();
    const loaded = Ring.fromSnapshot(ring.snapshot(), {
      dialect: ring.dialect,
    });
    const gone = POOL[0].address;
    for (
      const [a, b] of [[ring, loaded], [
        ring.without(gone),
        loaded.without(gone),
      ]]
    ) {
      for (const key of KEYS) assert.deepEqual(b.locate(key), a.locate(key));
    }
  });
}

test("snapshots of version 1 open in each dialect", () => {
  const read = (name) =>
    readFileSync(new URL(`testdata/snapshots_1/${name}`, import.meta.url));
  for (
    const { file, dialect: name, options } of JSON.parse(read("index.json"))
  ) {
    const dialect = dialectByName(name, options);
    const loaded = Ring.fromSnapshot(read(file), { dialect });
    const built = new Ring(loaded.servers, { dialect });
    assert.deepEqual([...loaded.points()], [...built.points()], file);
  }
});

test("haproxy: a server keeps its keys through its id, also in a snapshot", () => {
  const dialect = haproxy();
  const pool = addresses(4).map((address, i) => ({ address, id: i + 1 }));
  const drained = new Ring(weighted(0, 1, 1, 1), { dialect });
  const loaded = Ring.fromSnapshot(new Ring(pool, { dialect }).snapshot(), {
    dialect,
  });
  assert.equal(diff(drained, loaded.without(pool[0].address)).moved, 0);
  const ownIds = pool.map(({ address, id }) => ({ address, id: `web-${id}` }));
  assert.equal(diff(loaded, new Ring(ownIds, { dialect })).moved, 0);
});

test("carbon: in a crowded ring each point moves up to the next free place", () => {
  const hosts = Array.from({ length: 660 }, (_, i) => `host-${i}`);
  const expected = Array(2 ** 17);
  for (const host of hosts) {
    for (let i = 0; i < 100; i++) {
      const label = `('${host}', None):${i}`;
      let place = createHash("md5").update(label).digest().readUInt16BE(0);
      while (expected[place]) place++;
      expected[place] = host;
    }
  }
  const points = [...new Ring(hosts, { dialect: carbon() }).points()];
  assert.equal(points.length, 66_000);
  assert.ok(points.every(([point, host]) => expected[point] === host));
});

test("carbon: an instance counts the same as a name and in the address", () => {
  const pointsOf = (...pool) =>
    [...new Ring(pool, { dialect: carbon() }).points()].map(([point]) => point);
  assert.deepEqual(
    pointsOf("[::1]:2004:a", "h:2004:7"),
    pointsOf({ address: "[::1]:1", name: "a" }, { address: "h", name: "7" }),
  );
});
