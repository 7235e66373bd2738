import assert from "node:assert/strict";
import { test } from "node:test";
import { KeyTally, measureBalance, measureMovement, Ring } from "../../mod.ts";
import { nginx, twemproxy, uhashring } from "../dialects/mod.ts";
import {
  addresses,
  assertRefused,
  sampleKeys,
  weighted,
} from "../test_support.ts";

function spreadOf(ring, keys) {
  const tally = new KeyTally(ring);
  for (const key of keys) tally.add(key);
  return tally.spread();
}

test("keys and counts go to the servers that the ring gives", () => {
  for (const dialect of [undefined, uhashring(), nginx()]) {
    const ring = new Ring(weighted(6, 3, 2), { dialect });
    const counts = new Map(sampleKeys(500).map((key, i) => [key, i]));
    const tally = new KeyTally(ring);
    for (const [key, count] of counts) tally.add(key, count);
    const { servers, keys, load, hottest } = tally.spread();
    const groups = ring.group(counts.keys());
    ring.servers.forEach((server, i) => {
      const own = groups.get(server);
      const sum = own.reduce((total, key) => total + counts.get(key), 0);
      assert.deepEqual([servers[i].keys, servers[i].load], [own.length, sum]);
      assert.equal(servers[i].keyShare, own.length / 500);
    });
    assert.deepEqual([keys, load], [500, 499 * 250]);
    assert.deepEqual(hottest.map(({ count }) => count), [
      499,
      498,
      497,
      496,
      495,
    ]);
    assert.equal(hottest[0].address, ring.get("user:499:session").address);
  }
});

test("well-hashed keys are not called skewed, and vary as chance predicts", () => {
  for (const [size, count] of [[2, 5], [3, 40], [10, 2000], [200, 300]]) {
    const ring = new Ring(addresses(size));
    let found = 0;
    let predicted = 0;
    for (let round = 0; round < 40; round++) {
      const keys = sampleKeys(count).map((key) => `${round}/${key}`);
      const spread = spreadOf(ring, keys);
      assert.equal(spread.skewed, false);
      found += spread.keyDeviation ** 2;
      predicted += spread.chanceDeviation ** 2;
    }
    assert.ok(Math.abs(found / predicted - 1) < 0.5);
  }
});

test("numbered keys are skewed under FNV, and not under MD5", () => {
  const keys = Array.from({ length: 1000 }, (_, i) => `user:${i}`);
  const skewed = ["fnv1a_64", "md5"].map((hash) =>
    spreadOf(new Ring(addresses(5), { dialect: twemproxy({ hash }) }), keys)
      .skewed
  );
  assert.deepEqual(skewed, [true, false]);
});

test("no keys give zeros, and what cannot be counted is refused", () => {
  const tally = new KeyTally(new Ring(addresses(2)));
  assert.doesNotMatch(JSON.stringify(tally.spread()), /null/);
  for (const count of [-1, NaN, "5"]) {
    assertRefused(() => tally.add("k", count), "invalid-option", /from 0/);
  }
  assertRefused(() => tally.add(5), "invalid-key");
  assertRefused(() => new KeyTally(new Ring([])), "empty-ring");
  assertRefused(() => new KeyTally(addresses(2)), "invalid-option");
});

test("rings of strings are measured as rings of objects are", () => {
  const strings = [...addresses(3), addresses(1)[0]];
  const [ofStrings, ofObjects] = [
    strings,
    strings.map((address) => ({ address })),
  ].map((pool) => [
    measureBalance(new Ring(pool)),
    measureMovement(new Ring(pool), new Ring(pool, { dialect: nginx() })),
  ]);
  assert.deepEqual(ofStrings, ofObjects);
  const [{ servers }, { moved }] = ofStrings;
  assert.equal(servers.reduce((sum, { share }) => sum + share, 0), 1);
  assert.ok(moved > 0.5);
});
