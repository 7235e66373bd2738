import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { BoundedLoad, Ring } from "../../mod.ts";
import { addresses, assertRefused, SEEDED, weighted } from "../test_support.ts";

test("a key goes to the first server clockwise that is under its bound", () => {
  const steps = fc.array(
    fc.oneof(fc.constantFrom("hot", "hot", "a", "b"), fc.nat()),
    { maxLength: 120, size: "max" },
  );
  const weights = fc.array(fc.integer({ min: 1, max: 5 }), {
    minLength: 1,
    maxLength: 6,
  });
  fc.assert(
    fc.property(
      weights,
      fc.integer({ min: 100, max: 200 }),
      steps,
      (weights, percent, steps) => {
        const ring = new Ring(weighted(...weights));
        const total = weights.reduce((a, b) => a + b);
        const balancer = new BoundedLoad(ring, { factor: percent / 100 });
        const held = [];
        const loadOf = (server) =>
          held.filter((each) => each.server === server).length;
        for (const step of steps) {
          if (typeof step === "number") {
            held.splice(step % held.length, 1)[0]?.release();
            continue;
          }
          // In whole numbers, so that no rounding is shared with the code.
          const expected = ring.candidates(step).find((server) =>
            loadOf(server) * 100 * total <
              percent * server.weight * (held.length + 1)
          );
          held.push(balancer.acquire(step));
          assert.equal(held.at(-1).server, expected);
          assert.equal(balancer.load(expected.address), loadOf(expected));
        }
      },
    ),
    SEEDED,
  );
});

test("releasing twice is harmless", () => {
  const balancer = new BoundedLoad(new Ring(["a:1"]));
  const [{ release }] = [balancer.acquire("k"), balancer.acquire("k")];
  release();
  release();
  assert.equal(balancer.load("a:1"), 1);
});

test("a new ring keeps the counts, and a lease outlives its server", () => {
  const balancer = new BoundedLoad(new Ring(["a:1", "b:1"]), { factor: 1 });
  const take = (count) =>
    Array.from({ length: count }, () => balancer.acquire("hot"));
  const loads = () => ["a:1", "b:1", "c:1"].map((each) => balancer.load(each));
  const leases = take(10);
  balancer.ring = balancer.ring.with("c:1");
  take(5);
  assert.deepEqual(loads(), [5, 5, 5]);
  balancer.ring = balancer.ring.without("a:1");
  for (const lease of leases) lease.release();
  assert.deepEqual(loads(), [0, 0, 5]);
});

test("a server with no point has no share, and a repeated one has both", () => {
  const loadsAfter = (servers, count) => {
    const balancer = new BoundedLoad(new Ring(servers), { factor: 1 });
    for (let i = 0; i < count; i++) balancer.acquire("hot");
    return servers.map((server) => balancer.load(server.address ?? server));
  };
  assert.deepEqual(loadsAfter(weighted(100, 1), 303), [303, 0]);
  assert.deepEqual(loadsAfter(["a:1", "a:1", "b:1"], 30), [20, 20, 10]);
});

test("bad input is refused, and adds no load", () => {
  const ring = new Ring(addresses(2));
  for (const factor of [0.9, NaN, "2"]) {
    assertRefused(
      () => new BoundedLoad(ring, { factor }),
      "invalid-option",
      /factor/,
    );
  }
  assertRefused(() => new BoundedLoad(new Ring([])).acquire("k"), "empty-ring");
  const balancer = new BoundedLoad(ring, { factor: 1 });
  for (let i = 0; i < 5; i++) {
    assertRefused(() => balancer.acquire(7), "invalid-key");
  }
  assert.notEqual(balancer.acquire("k").server, balancer.acquire("k").server);
});
