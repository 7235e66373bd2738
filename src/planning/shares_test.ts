import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { diff, Ring, shares } from "../../mod.ts";
import { libmemcached, nginx, twemproxy, uhashring } from "../dialects/mod.ts";
import {
  addresses,
  assertRefused,
  sampleKeys,
  SEEDED,
  weighted,
} from "../test_support.ts";

const KEYS = sampleKeys(100_000);

function assertNearSample(share, isCounted) {
  const sampled = KEYS.filter(isCounted).length / KEYS.length;
  const fiveSigma = 5 * Math.sqrt(share * (1 - share) / KEYS.length);
  assert.ok(Math.abs(sampled - share) <= fiveSigma, `${share} and ${sampled}`);
}

test("shares add up to 1, and agree with sampled keys", () => {
  for (const dialect of [undefined, nginx(), twemproxy({ hash: "crc32" })]) {
    const ring = new Ring(weighted(6, 3, 2), { dialect });
    const split = shares(ring);
    assert.deepEqual([...split.keys()], ring.servers);
    assert.equal([...split.values()].reduce((a, b) => a + b), 1);
    for (const [server, share] of split) {
      assertNearSample(share, (key) => ring.get(key) === server);
    }
  }
});

test("a server with no point has share 0, and an empty ring has none", () => {
  assert.deepEqual([...shares(new Ring(weighted(1000, 1))).values()], [1, 0]);
  assert.equal(shares(new Ring([])).size, 0);
});

test("diff agrees with sampled keys, also across dialects", () => {
  const before = new Ring(weighted(6, 3, 2));
  for (
    const after of [
      before.with({ address: "new:1", weight: 4 }),
      before.without("10.0.0.1:11211"),
      new Ring(before.servers, { dialect: libmemcached() }),
      new Ring(weighted(1, 1, 1), { dialect: uhashring() }),
    ]
  ) {
    const owners = KEYS.map((
      key,
    ) => [before.get(key).address, after.get(key).address]);
    const { moved, flows } = diff(before, after);
    assertNearSample(moved, (_, i) => owners[i][0] !== owners[i][1]);
    assert.equal(flows.reduce((sum, { share }) => sum + share, 0), moved);
    assert.deepEqual(flows, flows.toSorted((a, b) => b.share - a.share));
    for (const { from, to, share } of flows) {
      assertNearSample(
        share,
        (_, i) => owners[i][0] === from && owners[i][1] === to,
      );
    }
  }
});

test("both are exact: they equal a count over a whole small hash space", () => {
  const SPACE = 32;
  const hash = (key) => Number(key);
  const pools = fc.record({
    strictlyAbove: fc.boolean(),
    servers: fc.array(
      fc.record({
        address: fc.constantFrom("a", "b", "c"),
        points: fc.array(fc.nat(SPACE + 2), { minLength: 1, maxLength: 4 }),
      }),
      { minLength: 1, maxLength: 4 },
    ),
  });
  const build = ({ servers, strictlyAbove }) =>
    new Ring(servers, {
      onWarning() {},
      dialect: {
        ...{ name: "small", hash, hashSpace: SPACE, strictlyAbove },
        place: () =>
          servers.map(({ points }) => ({
            count: points.length,
            fill: (all) => all.set(points),
          })),
      },
    });
  const shareOf = (holds) =>
    Array.from({ length: SPACE }, (_, i) => String(i)).filter(holds).length /
    SPACE;
  fc.assert(
    fc.property(pools.map(build), pools.map(build), (a, b) => {
      for (const [server, share] of shares(a)) {
        assert.equal(share, shareOf((key) => a.get(key) === server));
      }
      const { moved, flows } = diff(a, b);
      assert.equal(
        moved,
        shareOf((key) => a.get(key).address !== b.get(key).address),
      );
      for (const { from, to, share } of flows) {
        assert.equal(
          share,
          shareOf((key) =>
            a.get(key).address === from && b.get(key).address === to
          ),
        );
      }
    }),
    SEEDED,
  );
});

test("diff finds nothing between equal rings, and refuses rings that it cannot compare", () => {
  const ring = new Ring(addresses(3));
  assert.deepEqual(diff(ring, new Ring(addresses(3))), { moved: 0, flows: [] });
  const other = new Ring(addresses(3), { dialect: nginx() });
  assertRefused(
    () => diff(ring, other),
    "different-hashes",
    /hash keys differently/,
  );
  assertRefused(() => diff(ring, new Ring([])), "empty-ring");
  assertRefused(
    () => diff(ring, addresses(3)),
    "invalid-option",
    /must be a Ring/,
  );
});
