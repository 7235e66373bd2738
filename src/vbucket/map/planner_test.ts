import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { addresses, assertRefused, SEEDED } from "../../test_support.ts";
import { VBucketMap } from "../mod.ts";

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const activeOn = (map, address) =>
  map.locations().filter(({ active }) => active === address).length;
const replicasOn = (map, address) =>
  map.locations().filter(({ replicas }) => replicas.includes(address)).length;
const activeMoves = (a, b) =>
  a.compare(b).filter(({ before, after }) => before.active !== after.active);

const pools = fc.uniqueArray(
  fc.record({
    address: fc.constantFrom(..."abcdefg"),
    weight: fc.constantFrom(0, 1, 1, 1, 2, 3, 40),
  }),
  { minLength: 1, selector: ({ address }) => address },
).filter((pool) => pool.some(({ weight }) => weight));

// Any map at all: unbalanced, with gaps, and with two copies on one server.
const maps = fc.tuple(fc.constantFrom(1, 2, 16, 64), fc.nat(4)).chain((
  [count, numReplicas],
) =>
  fc.array(
    fc.array(fc.integer({ min: -1, max: 4 }), {
      minLength: numReplicas + 1,
      maxLength: numReplicas + 1,
    }),
    { minLength: count, maxLength: count },
  ).map((vBucketMap) =>
    VBucketMap.parse({ numReplicas, serverList: [..."abcde"], vBucketMap })
  )
);

/** By trying every way to round the shares. */
function fewestMoves(map, pool) {
  const total = sum(pool.map(({ weight }) => weight));
  let fewest = Infinity;
  for (let ups = 0; ups < 2 ** pool.length; ups++) {
    const counts = pool.map(({ weight }, i) =>
      (ups >> i & 1 ? Math.ceil : Math.floor)(map.count * weight / total)
    );
    if (sum(counts) !== map.count) continue;
    const kept = pool.map(({ address }, i) =>
      Math.min(counts[i], activeOn(map, address))
    );
    fewest = Math.min(fewest, map.count - sum(kept));
  }
  return fewest;
}

/** Replicas for each unit of weight, by bisection: no server can pass its room. */
function replicaShares(map, pool, total) {
  const at = (level) =>
    pool.map(({ address, weight }) =>
      Math.min(level * weight, map.count - activeOn(map, address))
    );
  let [low, high] = [0, total + 1];
  for (let i = 0; i < 40; i++) {
    const middle = (low + high) / 2;
    if (sum(at(middle)) < total) low = middle;
    else high = middle;
  }
  return at(high);
}

test("a plan is fair, has the fewest moves, and never doubles a copy", () => {
  fc.assert(
    fc.property(
      maps,
      pools,
      fc.option(fc.nat(4), { nil: undefined }),
      (before, pool, replicas) => {
        const after = before.plan(pool, { replicas });
        const total = sum(pool.map(({ weight }) => weight));
        const possible = Math.min(
          replicas ?? before.replicas,
          pool.filter(({ weight }) => weight).length - 1,
        );
        for (const { active, replicas } of after.locations()) {
          assert.equal(replicas.length, possible);
          assert.equal(new Set([active, ...replicas]).size, 1 + possible);
        }
        const fair = replicaShares(after, pool, possible * after.count);
        pool.forEach(({ address, weight }, i) => {
          assert.ok(
            Math.abs(activeOn(after, address) - after.count * weight / total) <
              1,
          );
          assert.ok(Math.abs(replicasOn(after, address) - fair[i]) < 1 - 1e-6);
        });
        assert.equal(
          activeMoves(before, after).length,
          fewestMoves(before, pool),
        );
        assert.deepEqual(after.plan(pool.toReversed()).compare(after), []);
      },
    ),
    { ...SEEDED, numRuns: 500 },
  );
});

test("4,096 vbuckets going from 10 to 11 servers move 372", () => {
  const before = VBucketMap.create(addresses(10), { count: 4096, replicas: 1 });
  const after = before.plan(addresses(11));
  assert.equal(activeMoves(before, after).length, 372);
  const copied = before.compare(after).filter((move) =>
    move.before.replicas[0] !== move.after.replicas[0]
  );
  assert.ok(copied.length <= 373);
});

test("a server's replicas spread over all the others", () => {
  const map = VBucketMap.create(addresses(5), { count: 4096, replicas: 1 });
  const own = map.locations().filter(({ active }) => active === map.servers[0]);
  for (const other of map.servers.slice(1)) {
    const share = own.filter(({ replicas }) => replicas[0] === other).length /
      own.length;
    assert.ok(Math.abs(share - 1 / 4) < 0.07, `${share}`);
  }
});

test("the half of 65,536 vbuckets that keys reach is balanced too", () => {
  const before = VBucketMap.create(addresses(3), { count: 65_536 });
  for (const map of [before, before.plan(addresses(4))]) {
    const reached = map.locations().slice(0, 32_768);
    for (const address of map.servers) {
      const held = reached.filter(({ active }) => active === address).length;
      assert.ok(Math.abs(held - 32_768 / map.servers.length) <= 2);
    }
  }
});

test("a bad pool or option is refused", () => {
  const { create } = VBucketMap;
  assertRefused(
    () => create([]),
    "invalid-server",
    /some server must have a weight/,
  );
  assertRefused(() => create(["a", "a"]), "invalid-server", /once, found "a"/);
  assertRefused(
    () => create(["a"], { count: 1000 }),
    "invalid-option",
    /power of two/,
  );
  assertRefused(
    () => create(["a"], { replicas: 5 }),
    "invalid-option",
    /0 to 4/,
  );
});
