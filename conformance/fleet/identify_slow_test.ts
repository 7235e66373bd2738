import fc from "fast-check";
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { Ring } from "../../mod.ts";
import { custom, dalli, libmemcached, nginx } from "../../src/dialects/mod.ts";
import {
  addresses,
  sampleKeys,
  SEEDED,
  weighted,
} from "../../src/test_support.ts";
import { formatIdentification, identify } from "../mod.ts";
import { faultyPort } from "../test_support.ts";
import {
  assertMissesStaleRows,
  assertNamesNothing,
  placed,
  recordings,
  withStaleRows,
} from "./test_support.ts";

for (const { name, dialect: id, servers, vectors } of recordings("schemes")) {
  test(`the scheme in ${name} is identified, also with stale rows`, () => {
    const exact = identify(servers, vectors);
    assert.deepEqual([exact.verdict, exact.schemes], ["exact", [id]]);
    assert.deepEqual(exact.schemeMatches[0].options, {});
    assert.deepEqual(exact.matches, []);
    assert.match(formatIdentification(exact), /To get a ring/);

    const stale = identify(servers, withStaleRows(vectors, servers));
    assert.deepEqual([stale.schemes, stale.matches], [[id], []]);
    assertMissesStaleRows(stale, vectors);
  });
}

for (const recording of recordings("prefix")) {
  const { name, dialect, options = {}, servers, vectors } = recording;
  const { prefix, prefixHashed } = recording;
  const stored = vectors.map(([key, address]) => [prefix + key, address]);
  const matchIn = ({ matches }) =>
    matches.find((match) =>
      match.dialect === dialect &&
      JSON.stringify(match.options) === JSON.stringify(options)
    );

  test(`the prefix in ${name} is identified, also with stale rows`, () => {
    const added = prefixHashed ? prefix : null;
    const dropped = prefixHashed ? null : prefix;
    for (
      const [rows, given, expected] of [
        [vectors, prefix, [added, null, prefixHashed]],
        [stored, prefix, [null, dropped, prefixHashed]],
        [stored, undefined, [null, dropped, prefixHashed ? null : false]],
      ]
    ) {
      const exact = identify(servers, rows, { prefix: given });
      const stale = identify(servers, withStaleRows(rows, servers), {
        prefix: given,
      });
      assert.equal(exact.verdict, "exact");
      assertMissesStaleRows(stale, rows);
      for (const match of [exact, stale].map(matchIn)) {
        const { addedPrefix, droppedPrefix, hashesPrefix } = match;
        assert.deepEqual([addedPrefix, droppedPrefix, hashesPrefix], expected);
        assert.deepEqual([match.group, match.mistakes], [1, []]);
      }
    }
  });
}

test("a prefix is found inside what the keys share, and among other keys", () => {
  const servers = addresses(3);
  const rows = placed(new Ring(servers, { dialect: nginx() }), sampleKeys(60));
  for (const prefix of ["v2", "app:é:", "x".repeat(120)]) {
    const stored = rows.map(([key, address]) => [prefix + key, address]);
    for (const seen of [stored, [...stored.slice(0, 20), ...rows]]) {
      const { verdict, matches: [match] } = identify(servers, seen);
      assert.deepEqual(
        [verdict, match.dialect, match.droppedPrefix],
        ["exact", "nginx", prefix],
      );
    }
  }
});

test("a port's mistake is named, and not for a stale row", () => {
  const servers = weighted(5, 3, 2, 2);
  const keys = sampleKeys(200);
  const seenBy = (...mistakes) => {
    const lookUp = faultyPort(...mistakes)(servers);
    return keys.map((key) => [key, lookUp(key)]);
  };
  for (const id of ["big-endian", "one-point", "point-below", "modulo"]) {
    for (const rows of [seenBy(id), withStaleRows(seenBy(id), servers)]) {
      const [match] = identify(servers, rows).matches;
      assert.deepEqual([match.dialect, match.mistakes], ["libketama", [id]]);
    }
  }
  const two = ["big-endian", "leading-slash"];
  assert.deepEqual(identify(servers, seenBy(...two)).matches[0].mistakes, two);
  const { matches } = identify(servers, withStaleRows(seenBy(), servers));
  assert.equal(matches[0].dialect, "libketama");
  assert.deepEqual(matches.flatMap(({ mistakes }) => mistakes), []);
});

test("one client's prefix is not pinned on the other", () => {
  const { servers, vectors } = recordings("schemes")
    .find(({ dialect }) => dialect === "php-modulo");
  const ring = new Ring(servers, { dialect: nginx() });
  for (const start of ["k", "user:", "session-"]) {
    const others = Array.from({ length: 100 }, (_, i) => start + i)
      .map((key) => [`shop:${key}`, ring.get(key).address]);
    const { schemeMatches, rest } = identify(servers, [...vectors, ...others]);
    assert.equal(schemeMatches[0].droppedPrefix, null);
    assert.equal(rest.matches[0].droppedPrefix, "shop:");
  }
});

test("applications with a prefix each are one client, apart from another's", () => {
  const servers = addresses(4);
  const ring = new Ring(servers, { dialect: nginx() });
  for (const end of [":", "_"]) {
    const prefixes = Array.from({ length: 12 }, (_, i) => `site${i}${end}`);
    const rows = sampleKeys(360)
      .map((key, i) => [prefixes[i % 12] + key, ring.get(key)]);
    const others = placed(
      new Ring(servers, { dialect: dalli() }),
      sampleKeys(120).map((key) => `rails${end}${key}`),
    );
    const alone = identify(servers, rows);
    const shared = identify(servers, [...rows, ...others]);
    for (const { matches: [match] } of [alone, shared]) {
      const dropped = [match.droppedPrefix, ...match.otherDroppedPrefixes];
      assert.deepEqual([match.dialect, dropped.sort()], [
        "nginx",
        prefixes.sort(),
      ]);
    }
    assert.equal(alone.verdict, "exact");
    assert.match(
      formatIdentification(alone),
      /prefixes "site.* and 9 more dropped/,
    );
    assert.equal(shared.rest.matches[0].dialect, "dalli");
  }
});

test("a hash tag is not named for its luck on another client's keys", () => {
  const servers = addresses(4);
  const ring = new Ring(servers, { dialect: libmemcached() });
  const other = new Ring(servers, { dialect: dalli() });
  const rows = placed(ring, Array.from({ length: 200 }, (_, i) => `k${i}`));
  for (const tag of ["a", "b", "c", "d", "e", "f"]) {
    const keys = Array.from({ length: 30 }, (_, i) => `x:${tag}:${i}`);
    const { matches } = identify(servers, [...rows, ...placed(other, keys)]);
    assert.equal(matches[0].dialect, "libmemcached");
  }
});

test("keys from before a server was added or removed are missed, no more", () => {
  const now = new Ring(addresses(5), { dialect: nginx() });
  const keys = sampleKeys(300);
  const before = now.without("10.0.0.5:11211").with("10.0.0.9:11211");
  const old = placed(before, keys.slice(200));
  const found = identify(now.servers, [
    ...placed(now, keys.slice(0, 200)),
    ...old,
  ]);
  const moved = old.filter(([key, address]) => now.get(key) !== address);
  assert.equal(found.matches[0].dialect, "nginx");
  assert.equal(found.matches[0].explained, 300 - moved.length);
  assert.deepEqual(found.unknownAddresses, ["10.0.0.9:11211"]);
});

test("random rows match nothing", () => {
  const pools = fc.array(fc.constantFrom(1, 1, 2, 30), {
    minLength: 2,
    maxLength: 6,
  });
  const sizes = fc.constantFrom(1, 5, 12, 25, 60, 400);
  fc.assert(
    fc.property(pools, sizes, fc.nat(), (weights, size, salt) => {
      const servers = weighted(...weights);
      // As a client would, it sends more keys to the heavier servers.
      const slots = servers.flatMap(({ address, weight }) =>
        Array(weight).fill(address)
      );
      const rows = sampleKeys(size).map((key) => {
        const digest = createHash("sha512").update(`${salt} ${key}`).digest();
        return [key, slots[digest.readUInt32LE(20) % slots.length]];
      });
      assertNamesNothing(identify(servers, rows, { prefix: "p:" }));
    }),
    { ...SEEDED, numRuns: 25 },
  );
});

test("nothing is named on too few keys, however often they are repeated", () => {
  const servers = addresses(3);
  const few = placed(new Ring(servers), sampleKeys(5));
  const bunched = Array.from({ length: 90 }, (_, i) => `user:${i + 10}`);
  for (
    const [pool, rows] of [
      [servers, []],
      [servers, few],
      [servers, Array(40).fill(few).flat()],
      [servers, bunched.map((key) => [key, servers[0]])],
      [addresses(1), sampleKeys(100).map((key) => [key, servers[0]])],
    ]
  ) {
    const found = identify(pool, rows);
    assertNamesNothing(found);
    assert.equal(found.verdict, "too-few");
  }
});

test("a mere relative of the client's ring is nearest, but is not named", () => {
  const ring = new Ring(addresses(12), { dialect: custom({ digests: 12 }) });
  const found = identify(ring.servers, placed(ring, sampleKeys(600)));
  assertNamesNothing(found);
  assert.ok(found.nearest.chance < 0.001);
  assert.match(formatIdentification(found), /is related to it/);
});
