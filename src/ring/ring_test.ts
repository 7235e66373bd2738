import fc from "fast-check";
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { cases } from "../../conformance/golden/libketama.ts";
import { ketamaHash, MAX_POINTS, Ring } from "../../mod.ts";
import {
  addresses,
  assertRefused,
  readGolden,
  sampleKeys,
  SEEDED,
  weighted,
} from "../test_support.ts";
import { nginx } from "../dialects/mod.ts";
import { Ring as SmallRing } from "./mod.ts";

for (const golden of cases) {
  test(`${golden.id}: owners, hashes, points and the continuum`, () => {
    const ring = Ring.parse(readGolden(`libketama/${golden.serverFile}`));
    assert.deepEqual(ring.servers, golden.servers);
    for (const [key, address, hash, point] of golden.vectors) {
      const server = ring.get(key);
      assert.equal(server.address, address);
      assert.deepEqual(ring.locate(key), { server, hash, point });
      assert.equal(ring.get(new TextEncoder().encode(key)), server);
      assert.equal(ketamaHash(key), hash);
    }
    const rows = [...ring.points()].map(([p, s]) => `${p}\t${s.address}\n`);
    assert.equal(rows.length, golden.points);
    assert.equal(
      createHash("sha256").update(rows.join("")).digest("hex"),
      golden.continuumSha256,
    );
  });
}

test("candidates are distinct, start with get, and go clockwise", () => {
  const server = fc.record({
    address: fc.constantFrom(...addresses(8)),
    weight: fc.constantFrom(1, 2, 50, 1000),
  });
  fc.assert(
    fc.property(
      fc.array(server, { minLength: 1 }),
      fc.string(),
      fc.integer({ min: 1, max: 10 }),
      (pool, key, count) => {
        const ring = new Ring(pool);
        const points = [...ring.points()];
        const start = points.findIndex(([point]) => point >= ketamaHash(key));
        const turned = [...points.splice(Math.max(start, 0)), ...points];
        const order = [...new Set(turned.map(([, each]) => each.address))];
        assert.deepEqual(ring.candidates(key).map((s) => s.address), order);
        const found = ring.candidates(key, count);
        assert.deepEqual(found.map((s) => s.address), order.slice(0, count));
        assert.equal(found[0], ring.get(key));
      },
    ),
    SEEDED,
  );
  assert.deepEqual(new Ring(["a"]).candidates("k", 0), []);
});

test("group keeps every key, in order, under its server", () => {
  const ring = new Ring(addresses(3));
  const keys = sampleKeys(50);
  const groups = ring.group(new Set(keys));
  assert.equal(groups.size, 3);
  for (const [server, group] of groups) {
    assert.deepEqual(group, keys.filter((key) => ring.get(key) === server));
  }
});

test("with replaces in place and adds at the end; without removes", () => {
  const [a, b, c] = weighted(1, 2, 3);
  const heavier = { ...a, weight: 9 };
  const ring = new Ring([a, b]);
  const changed = ring.with(c, heavier);
  assert.deepEqual(changed.servers, [heavier, b, c]);
  assert.deepEqual(
    [...changed.without(b.address, "absent").points()],
    [...new Ring([heavier, c]).points()],
  );
  assert.deepEqual(ring.servers, [a, b]);
});

test("changing what was passed in changes no answer, nor a derived ring's", () => {
  const pool = weighted(1, 2, 3);
  const ring = new Ring(pool);
  const view = (of) =>
    [...of.points()].map(([p, server]) => [p, server.address]);
  pool[0].weight = 500;
  pool.reverse().pop();
  assert.deepEqual(view(ring), view(new Ring(weighted(1, 2, 3))));
  assert.deepEqual(
    view(ring.without("10.0.0.3:11211")),
    view(new Ring(weighted(1, 2))),
  );
  assert.throws(() => ring.servers.pop(), TypeError);
});

test("bad servers are refused by cause", () => {
  for (const weight of [NaN, 0, -1, 1.5, Infinity, 2 ** 53, "2", null]) {
    assertRefused(
      () => new Ring([{ address: "a:1", weight }]),
      "invalid-weight",
      /"a:1": a weight must be a whole number (above 0|below 2\^53)/,
    );
  }
  for (const server of ["", " ", { address: "" }, {}, 7, null, undefined]) {
    assertRefused(
      () => new Ring([server]),
      "invalid-server",
      /must have an address/,
    );
  }
  for (const pool of ["a:1", undefined, null, { "a:1": 1 }]) {
    assertRefused(() => new Ring(pool), "invalid-server", /must be a list/);
  }
  assertRefused(() => new Ring([], { dialect: "nginx" }), "invalid-option");
});

test("bad keys and counts are refused by cause", () => {
  const ring = new Ring(["a:1"]);
  for (const key of [42, null, undefined, [1], new Uint16Array(1), Symbol()]) {
    assertRefused(() => ring.get(key), "invalid-key", /a string or bytes/);
  }
  assertRefused(() => ring.group("keys"), "invalid-key");
  for (const count of [-1, 1.5, NaN, "2"]) {
    assertRefused(() => ring.candidates("k", count), "invalid-option");
  }
});

test("an empty ring can be built, and a lookup on it throws", () => {
  const ring = new Ring([]);
  assert.deepEqual([...ring.points()], []);
  for (const method of ["get", "locate", "candidates"]) {
    assertRefused(() => ring[method]("k"), "empty-ring");
  }
  assert.equal(ring.with("a:1").get("k"), "a:1");
});

test("limits are refused before the work starts", () => {
  function* endless() {
    while (true) yield "a:1";
  }
  assertRefused(() => new Ring(endless()), "limit-exceeded", /65,535 servers/);
  const dialect = {
    place: () => [{ count: MAX_POINTS + 1, fill: assert.fail }],
  };
  assertRefused(
    () => new Ring(["a"], { dialect }),
    "limit-exceeded",
    /2\^24 points.*smaller weights/,
  );
});

test("candidates leaves out servers that have no point", () => {
  const pool = weighted(1, 1_000_000, 1_000_000);
  const found = new Ring(pool).candidates("user:1", 3);
  assert.deepEqual(new Set(found), new Set(pool.slice(1)));
});

test("a dialect in place of the options gives that dialect's ring", () => {
  const pool = addresses(3);
  const meant = [...new Ring(pool, { dialect: nginx() }).points()];
  assert.deepEqual([...new Ring(pool, nginx()).points()], meant);
  assert.notDeepEqual([...new Ring(pool).points()], meant);
});

test("other slips in a ring's options and servers name their remedy", () => {
  const pool = addresses(3);
  const slips = [
    [() => new Ring(pool, { dialet: nginx() }), /write dialect/],
    [() => new Ring(pool, { mode: nginx() }), /write dialect/],
    [() => new Ring(pool, { dialect: nginx }), /call it/],
    [() => new Ring(pool, { dialect: "nginx" }), /dialectByName/],
    [() => new Ring(pool, nginx), /plain object, found a function/],
    [() => new Ring(pool, "nginx"), /plain object, found "nginx"/],
  ];
  for (const [slip, remedy] of slips) {
    assertRefused(slip, "invalid-option", remedy);
  }
  const serverSlips = [
    [() => new Ring(pool).with(["a:1"]), /found a list; spread/],
    [() => new Ring([{ host: "a", port: 1 }]), /join its host and port/],
    [() => new Ring([{ address: "a:1", wieght: 2 }]), /write weight/],
    [() => new Ring("a:1,b:1"), /Ring.parse reads a pool/],
  ];
  for (const [slip, remedy] of serverSlips) {
    assertRefused(slip, "invalid-server", remedy);
  }
  const server = { address: "a:1", zone: "b", height: 3 };
  assert.equal(new Ring([server], { region: "eu" }).get("k"), server);
});

test("a piece of a list is hashed as written, with a warning", () => {
  const warningsOf = (pool) => {
    const heard = [];
    const onWarning = ({ message }) => heard.push(message);
    assert.deepEqual(new Ring(pool, { onWarning }).servers, pool);
    return heard.join("\n");
  };
  assert.match(warningsOf("a:1, b:1".split(",")), /" b:1".*Ring.parse/);
  assert.match(warningsOf("a:1\r\nb:1".split("\n")), /"a:1\\r"/);
  assert.match(warningsOf(["a:1,b:1"]), /"a:1,b:1"/);
  assert.equal(warningsOf(["a:1", { address: "rack 1" }]), "");
});

test("a ring of either entry point stays of its class", () => {
  for (const [Own, isMain] of [[Ring, true], [SmallRing, false]]) {
    const ring = new Own(addresses(2));
    const made = [
      ring,
      ring.with("c:1"),
      ring.without(addresses(1)[0]),
      Own.fromSnapshot(ring.snapshot()),
      ...[ring.snapshot()].map(Own.fromSnapshot),
    ];
    for (const each of made) {
      assert.ok(each instanceof SmallRing);
      assert.equal(each instanceof Ring, isMain);
    }
  }
  assert.equal("parse" in SmallRing, false);
});
