import CRC32 from "crc-32";
import fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Ring } from "../../mod.ts";
import {
  custom,
  dalli,
  libmemcached,
  nginx,
  twemproxy,
} from "../../src/dialects/mod.ts";
import {
  addresses,
  assertRefused,
  ROOT,
  sampleKeys,
  SEEDED,
  weighted,
} from "../../src/test_support.ts";
import { formatIdentification, identify } from "../mod.ts";
import { faultyPort } from "../test_support.ts";
import { SCHEMES } from "./schemes.ts";

/** What real clients did, from conformance/testdata. */
function recordings(kind) {
  const folder = join(ROOT, "conformance/testdata", kind);
  return readdirSync(folder).map((name) => ({
    name,
    ...JSON.parse(readFileSync(join(folder, name), "utf8")),
  }));
}

/** Moves every tenth row to another server. */
function withStaleRows(rows, servers) {
  const listed = servers.map(({ address }) => address);
  return rows.map(([key, address], i) => {
    if (i % 10 !== 0) return [key, address];
    const others = listed.filter((other) => other !== address);
    return [key, others[i / 10 % others.length]];
  });
}

function placed(ring, keys) {
  return keys.map((key) => [key, ring.get(key).address ?? ring.get(key)]);
}

function assertMissesStaleRows(found, rows) {
  const stale = rows.filter((_, i) => i % 10 === 0);
  assert.equal(found.verdict, "partial");
  assert.deepEqual(
    found.missed.map(({ key, expected }) => [key, expected]),
    stale,
  );
  assert.equal(found.rest, null);
}

function assertNamesNothing(found) {
  assert.deepEqual([found.matches, found.schemes], [[], []]);
}

test("every scheme has a recording", () => {
  assert.deepEqual(
    recordings("schemes").map(({ dialect }) => dialect).sort(),
    SCHEMES.map(({ id }) => id).sort(),
  );
});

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

test("schemes that agree on a pool each give their remedy", () => {
  const servers = addresses(3);
  // The hash of k25 is 0, which Perl's client keeps.
  const ownerOf = (key) => servers[((CRC32.str(key) >>> 16) & 0x7fff) % 3];
  const rows = [...sampleKeys(60), "k25"].map((key) => [key, ownerOf(key)]);
  const report = formatIdentification(identify(servers, rows)).replaceAll(
    "\n",
    " ",
  );
  assert.match(
    report,
    /python-memcached.*LIBKETAMA_COMPATIBLE.*distribution: ketama/,
  );
});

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

test("two clients on one pool are both named", () => {
  const { servers, vectors } = recordings("schemes")
    .find(({ dialect }) => dialect === "php-modulo");
  const others = placed(
    new Ring(servers, { dialect: nginx() }),
    sampleKeys(120),
  );
  const found = identify(servers, [...vectors, ...others]);
  assert.deepEqual(found.schemes, ["php-modulo"]);
  assert.equal(found.rest.matches[0].dialect, "nginx");
  assert.equal(found.rest.verdict, "exact");
  assert.match(formatIdentification(found), /another client[^]*nginx\(\)/);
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

test("a hash tag that the client has is named, also with stale rows", () => {
  const servers = weighted(1, 1, 1, 1);
  const dialect = twemproxy({ hash: "md5", hashTag: "{}" });
  const keys = sampleKeys(200).map((key, i) => i % 4 ? key : `a{${i}}b`);
  const rows = placed(new Ring(servers, { dialect }), keys);
  const { matches } = identify(servers, withStaleRows(rows, servers));
  assert.deepEqual(matches[0].options, dialect.options);
});

test("a client that lacks the pool's weights is named without them", () => {
  const servers = weighted(3, 1, 2, 1);
  const seenOn = (pool) =>
    placed(new Ring(pool, { dialect: nginx() }), sampleKeys(200));
  const rows = seenOn(weighted(1, 1, 1, 1));
  for (const seen of [rows, withStaleRows(rows, servers)]) {
    const found = identify(servers, seen);
    const [{ dialect, equalWeights }] = found.matches;
    assert.deepEqual([dialect, equalWeights], ["nginx", true]);
    assert.match(formatIdentification(found), /^nginx\(\) with every weight 1/);
  }
  assert.equal(
    identify(servers, seenOn(servers)).matches[0].equalWeights,
    false,
  );
});

test("a server that the client does not list is pointed out", () => {
  const ring = new Ring(addresses(4), { dialect: nginx() });
  const found = identify(addresses(5), placed(ring, sampleKeys(200)));
  assert.match(
    formatIdentification(found),
    /No key was seen on 10.0.0.5:11211/,
  );
});

test("rings that only luck brought near are not listed", () => {
  const named = ["a:1", "b:1", "c:1"];
  const ring = new Ring(named);
  const servers = addresses(3);
  const rows = sampleKeys(100).map((
    key,
  ) => [key, servers[named.indexOf(ring.get(key))]]);
  const report = formatIdentification(identify(servers, rows));
  assert.match(report, /a name and its IP address/);
  assert.doesNotMatch(report, /nearest|mistake/);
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

test("the keys of one server are enough, when they are spread over its arcs", () => {
  const ring = new Ring(addresses(3), { dialect: nginx() });
  const rows = placed(ring, sampleKeys(200))
    .filter(([, address]) => address === ring.servers[0]);
  const found = identify(ring.servers, rows);
  assert.deepEqual(found.matches.map(({ dialect }) => dialect), ["nginx"]);
  assert.deepEqual(found.unseenAddresses, ring.servers.slice(1));
});

test("numbered keys name twemproxy, though its hash puts them on few points", () => {
  const ring = new Ring(addresses(5), { dialect: twemproxy() });
  const keys = Array.from({ length: 300 }, (_, i) => `user:${i}`);
  assert.ok(new Set(keys.map((key) => ring.locate(key).point)).size < 10);
  const { matches } = identify(ring.servers, placed(ring, keys));
  assert.ok(matches.some(({ code }) => code.includes("twemproxy()")));
});

test("a mere relative of the client's ring is nearest, but is not named", () => {
  const ring = new Ring(addresses(12), { dialect: custom({ digests: 12 }) });
  const found = identify(ring.servers, placed(ring, sampleKeys(600)));
  assertNamesNothing(found);
  assert.ok(found.nearest.chance < 0.001);
  assert.match(formatIdentification(found), /is related to it/);
});

test("keys may be bytes, addresses may be names, and options narrow the search", () => {
  const servers = addresses(3).map((address, i) => ({
    address,
    name: `n${i}`,
  }));
  const dialect = twemproxy({ hash: "murmur", hashTag: "%%" });
  const ring = new Ring(servers, { dialect });
  const rows = sampleKeys(60).map((text) => {
    const key = Buffer.from(`\xff%${text}%`, "latin1");
    return [key, ring.get(key).name];
  });
  assertNamesNothing(identify(servers, rows));
  for (const options of [{ expected: dialect }, { dialects: [dialect] }]) {
    const found = identify(new Set(servers), rows.values(), options);
    assert.deepEqual(found.matches[0].options, dialect.options);
    assert.deepEqual(JSON.parse(JSON.stringify(found)), found);
  }
});

test("an address may be seen as a URL, or as Java prints it", () => {
  const servers = addresses(3);
  const seen = [
    "tcp://10.0.0.1:11211",
    "/10.0.0.2:11211",
    "c.example/10.0.0.3:11211",
  ];
  const found = identify(servers, seen.map((address) => ["k", address]));
  assert.deepEqual([found.unknownAddresses, found.unseenAddresses], [[], []]);
});

test("slips are refused", () => {
  const pool = addresses(2);
  function* endless() {
    while (true) yield ["k", pool[0]];
  }
  for (
    const [call, code, cause] of [
      [() => identify([], []), "empty-ring", /must have a server/],
      [() => identify(pool, "k\ta:1"), "invalid-option", /pairs/],
      [() => identify(pool, [{ key: "k" }]), "invalid-option", /pairs/],
      [() => identify(pool, [[7, pool[0]]]), "invalid-key", /found 7/],
      [() => identify(pool, endless()), "limit-exceeded", /100,000/],
      [() => identify(pool, [], "shop:"), "invalid-option", /plain object/],
      [() => identify(pool, [], { prefx: "a" }), "invalid-option", /prefix/],
      [
        () => identify(pool, [], { prefix: 1 }),
        "invalid-option",
        /must be text/,
      ],
      [() => identify(pool, [], { dialects: [] }), "invalid-option", /list/],
      [() => identify(pool, [], { expected: nginx }), "invalid-option", /call/],
    ]
  ) assertRefused(call, code, cause);
});
