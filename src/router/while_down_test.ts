import assert from "node:assert/strict";
import { test } from "node:test";
import { cases } from "../../conformance/golden/down.ts";
import { Ring } from "../../mod.ts";
import { dalli, dialectByName, nginx, twemproxy } from "../dialects/mod.ts";
import { optionsWithoutDown } from "../dialects/nginx.ts";
import { addresses, assertRefused, sampleKeys } from "../test_support.ts";
import { whileDown } from "./mod.ts";

for (const { id, servers, down, vectors, roundRobin = [], ...rest } of cases) {
  test(`${id}, from the servers and from a snapshot`, () => {
    const dialect = dialectByName(rest.dialect, rest.options);
    const built = new Ring(servers, { dialect });
    const loaded = Ring.fromSnapshot(built.snapshot(), { dialect });
    for (const ring of [built, loaded]) {
      const { get } = whileDown(ring, down);
      assert.deepEqual(
        vectors.map(([key]) => [key, get(key)?.address ?? null]),
        vectors,
      );
      for (const key of roundRobin) assert.ok(!down.includes(get(key).address));
    }
  });
}

test("nginx's servers that are up give its answers alone, with the points that they lost", () => {
  for (const { id, servers, down, vectors } of cases) {
    if (!id.startsWith("down/nginx/")) continue;
    const upstream = servers.map((server) => ({
      ...server,
      isDown: down.includes(server.address),
    }));
    const options = optionsWithoutDown(upstream);
    assert.equal(options !== undefined, id.includes("shared-point"), id);
    const dialect = nginx(options);
    const ring = new Ring(upstream.filter(({ isDown }) => !isDown), {
      dialect,
    });
    assert.deepEqual(
      vectors.map(([key]) => [key, ring.get(key).address]),
      vectors,
    );
    assert.equal(optionsWithoutDown(upstream.toReversed()), undefined);
  }
});

test("a dialect with no rule gives the first candidate that is up", () => {
  const ring = new Ring(addresses(5));
  const down = ring.servers.slice(1, 3);
  const { get } = whileDown(ring, new Set([...down, "absent:1"]));
  for (const key of sampleKeys(200)) {
    assert.equal(
      get(key),
      ring.candidates(key).find((each) => !down.includes(each)),
    );
  }
});

test("with none down a key has its owner, and with all down it has none", () => {
  for (const dialect of [undefined, nginx(), twemproxy(), dalli()]) {
    const ring = new Ring(addresses(3), { dialect });
    for (const key of sampleKeys(20)) {
      assert.equal(whileDown(ring, []).get(key), ring.get(key));
      assert.equal(whileDown(ring, ring.servers).get(key), undefined);
    }
    const empty = whileDown(new Ring([], { dialect }), []);
    assertRefused(() => empty.get("k"), "empty-ring");
  }
});

test("a server that has no point takes no key, and one that wins none is the last resort", () => {
  const starved = new Ring([{ address: "a:1", weight: 1000 }, "b:1"]);
  assert.equal(whileDown(starved, ["a:1"]).get("k"), undefined);
  // nginx hashes these two alike, and reaches the second by round-robin.
  const twins = new Ring(["unix:/a", "UNIX:/a"], { dialect: nginx() });
  assert.equal(whileDown(twins, ["unix:/a"]).get("k"), "UNIX:/a");
});

test("bad input is refused", () => {
  const ring = new Ring(addresses(2));
  for (const down of [undefined, ring.servers[0]]) {
    assertRefused(
      () => whileDown(ring, down),
      "invalid-option",
      /list of addresses/,
    );
  }
  assertRefused(() => whileDown(ring, [1]), "invalid-server");
  assertRefused(() => whileDown(ring.servers, []), "invalid-option", /Ring/);
  assertRefused(() => whileDown(ring, []).get(7), "invalid-key");
});
