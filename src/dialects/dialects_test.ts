import assert from "node:assert/strict";
import { test } from "node:test";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { parseServers, Ring } from "../../mod.ts";
import {
  assertRefused,
  nativeHash,
  readGolden,
  weighted,
} from "../test_support.ts";
import { DIALECTS } from "./list.ts";
import * as dialects from "./mod.ts";
import { dialectByName, spymemcached, twemproxy } from "./mod.ts";
import { dialectCall, knownVariants } from "./variants.ts";

for (const golden of goldenCases()) {
  test(`${golden.id} gives the recorded answers`, () => {
    const dialect = dialectByName(golden.dialect, golden.options);
    const ring = new Ring(golden.servers, { dialect, onWarning() {} });
    for (const [key, address] of golden.vectors) {
      assert.equal(ring.get(key).address, address, key);
      assert.equal(ring.get(new TextEncoder().encode(key)).address, address);
    }
    if (golden.serverFile) {
      const file = readGolden(`${golden.dialect}/${golden.serverFile}`);
      assert.deepEqual(parseServers(file, { dialect }), golden.servers);
    }
  });
}

test("weight 0 follows the program, in lists and in files", () => {
  const firstServersPoints = {
    libketama: "refused",
    twemproxy: "refused",
    nginx: "refused",
    libmemcached: 160,
    "libmemcached-consistent": 100,
    hashring: 160,
    spymemcached: 160,
    couchbase: 160,
    uhashring: 0,
    dalli: 0,
    "pecl-memcache": "refused",
    haproxy: 0,
    carbon: 100,
    groupcache: 50,
  };
  for (const [name, expected] of Object.entries(firstServersPoints)) {
    const options = { dialect: dialectByName(name) };
    for (
      const build of [
        () => new Ring(weighted(0, 1), options),
        () => Ring.parse("10.0.0.1:11211\t0\n10.0.0.2:11211\t1\n", options),
      ]
    ) {
      if (expected === "refused") assertRefused(build, "invalid-weight");
      else {
        const points = [...build().points()].filter(([, s]) => !s.weight);
        assert.equal(points.length, expected, name);
      }
    }
  }
  const drained = new Ring(weighted(0), {
    dialect: dialectByName("uhashring"),
  });
  assertRefused(() => drained.get("k"), "empty-ring");
});

test("a setting that is not supported is refused by name", () => {
  for (const { name } of knownVariants()) {
    assertRefused(
      () => dialectByName(name, { copies: 3 }),
      "invalid-option",
      /no option "copies"/,
    );
  }
  for (
    const [name, options, cause] of [
      ["ketama", {}, /one of libketama, .* found "ketama"/],
      ["toString", {}, /found "toString"/],
      ["twemproxy", { hash: "sha1" }, /hash must be one of .* found "sha1"/],
      ["twemproxy", { hashTag: "{" }, /hashTag must be two/],
      ["spymemcached", { weighted: "yes" }, /weighted must be/],
      ["spymemcached", { resolved: { a: "::1" } }, /resolved must be/],
      ["hashring", { defaultPort: "11211" }, /defaultPort must be/],
      ["libmemcached-consistent", { hash: "hsieh" }, /found "hsieh"/],
    ]
  ) assertRefused(() => dialectByName(name, options), "invalid-option", cause);
});

test("a slip in the options gives the meant dialect, or says what to write", () => {
  class Settings {
    get hash() {
      return "md5";
    }
  }
  for (const options of [new Settings(), { hash: "md5", hashTag: null }]) {
    assert.deepEqual(twemproxy(options).options, { hash: "md5" });
  }
  for (
    const [call, remedy] of [
      [() => twemproxy("md5"), /write \{ hash: "md5" \}/],
      [() => twemproxy({ hash_tag: "{}" }), /write hashTag/],
      [() => twemproxy({ hash: "FNV1A_64" }), /write "fnv1a_64"/],
      [
        () => twemproxy(new Map([["hash", "md5"]])),
        /write them as \{ hash, hashTag \}/,
      ],
      [() => twemproxy(Promise.resolve({})), /not awaited/],
      [() => dialects.hashring(["a:1"]), /the servers go to the ring/],
      [() => dialects.hashring({ "vnode_count": 9 }), /write vnodeCount/],
      [() => dialects.libmemcached({ ipv6Brackets: "false" }), /write false/],
      [() => dialects.couchbase("ketama"), /no argument/],
      [() => dialectByName("peclMemcache"), /write pecl-memcache/],
    ]
  ) assertRefused(call, "invalid-option", remedy);
});

test("every dialect in the list is exported, and has golden cases if a program speaks it", () => {
  for (const { name, create } of DIALECTS) {
    assert.equal(create({}).name, name);
    assert.equal(dialects[dialectCall({ name }).slice(0, -2)], create);
    assert.equal(
      goldenCases(name).length === 0,
      ["stable", "custom"].includes(name),
      name,
    );
  }
});

test("crc warns where it sends every key to one server, and only there", () => {
  for (
    const [name, weights, expected] of [
      ["libmemcached", [1, 1, 1], 1],
      ["libmemcached", [1], 0],
      ["libmemcached-consistent", [1, 2, 1], 1],
      ["libmemcached-consistent", [1, 1, 1], 0],
    ]
  ) {
    const warnings = [];
    new Ring(weighted(...weights), {
      dialect: dialectByName(name, { hash: "crc" }),
      onWarning: ({ message }) => warnings.push(message),
    });
    assert.equal(warnings.length, expected, `${name} ${weights}`);
    for (const message of warnings) {
      assert.match(message, /every key goes to one server/);
    }
  }
});

test("couchbase hashes an IPv6 address as it is written", () => {
  const ring = new Ring(["[::1]:11210"], { dialect: dialects.couchbase() });
  assert.equal(ring.locate("[::1]:11210-0").point, nativeHash("[::1]:11210-0"));
});

test("a pool whose answers would be a guess is refused", () => {
  for (
    const [name, pool, cause] of [
      ["twemproxy", ["[::1]:11211"], /IPv6/],
      ["libmemcached", ["::1"], /IPv6/],
      ["libmemcached", ["/run/m.sock"], /socket/],
      ["libmemcached", ["a:http"], /HOST:PORT/],
      ["twemproxy", ["a"], /must have a port/],
      ["twemproxy", ["a:11211", { address: "b:1", name: "a" }], /twice/],
      ["twemproxy", [{ address: "a:1", name: "n".repeat(300) }], /264 bytes/],
      ["twemproxy", weighted(2 ** 31, 2 ** 31), /total weight/],
      ["spymemcached", ["cache:11211"], /resolved, found "cache"/],
      ["spymemcached", ["[::1]:11211"], /IPV4:PORT/],
      ["couchbase", ["a"], /IPV4:PORT/],
      ["uhashring", ["a", "a"], /twice/],
      ["dalli", ["a:11211:2"], /give a weight as/],
      ["dalli", ["memcached://a:11211"], /a URL as its HOST:PORT/],
      ["pecl-memcache", ["a:http"], /HOST:PORT/],
      ["pecl-memcache", ["tcp://a:11211"], /no scheme/],
      ["twemproxy", ["a:11211:2"], /no weight/],
      ["haproxy", weighted(257), /at most 256/],
      ["haproxy", [{ address: "a", id: 0 }], /id must be a whole number/],
      ["haproxy", [{ address: "a", id: "2" }], /write 2/],
      [
        "haproxy",
        ["a", "b"].map((address) => ({ address, id: 2 })),
        /its own id/,
      ],
      ["carbon", ["a:2004", "a:2104"], /differ in host or instance/],
      ["carbon", ["::1:2004"], /in brackets/],
      ["carbon", [{ address: "a:2004", name: "it's" }], /no quote/],
    ]
  ) {
    const dialect = dialectByName(name);
    assertRefused(() => new Ring(pool, { dialect }), "invalid-server", cause);
  }
});

test("every dialect keeps our limits and errors, and outlives with and without", () => {
  for (const dialect of knownVariants({ hashTags: ["{}"] })) {
    const ring = new Ring(weighted(...Array(150).fill(1)), {
      dialect,
      onWarning() {},
    });
    assert.equal(ring.without("10.0.0.1:11211").dialect, dialect);
    for (const key of [7, null]) {
      assertRefused(() => ring.get(key), "invalid-key");
    }
    assertRefused(() => new Ring([], { dialect }).get("k"), "empty-ring");
    const long = "é".repeat(3000) + "{tag}";
    assert.equal(
      dialect.hash(long),
      dialect.hash(new TextEncoder().encode(long)),
    );
  }
  const dialect = dialectByName("nginx");
  assertRefused(
    () => new Ring(weighted(2 ** 40), { dialect }),
    "limit-exceeded",
  );
});

test("a hash tag is found in a key of any length", () => {
  const { hash } = twemproxy({ hashTag: "{}" });
  assert.equal(hash("x".repeat(9000) + "{tag}"), twemproxy().hash("tag"));
});

test("spymemcached's libmemcached format hashes an address's reverse name", () => {
  const resolved = { localhost: "127.0.0.1" };
  const dialect = spymemcached({ keyFormat: "libmemcached", resolved });
  resolved.localhost = "127.0.0.9";
  const { hash, point } = new Ring(["127.0.0.1:11211"], { dialect }).locate(
    "localhost-0",
  );
  assert.equal(hash, point);
});
