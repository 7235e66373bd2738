import CRC32 from "crc-32";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Ring } from "../../mod.ts";
import { nginx, twemproxy } from "../../src/dialects/mod.ts";
import {
  addresses,
  assertRefused,
  sampleKeys,
  weighted,
} from "../../src/test_support.ts";
import { formatIdentification, identify } from "../mod.ts";
import { SCHEMES } from "./schemes.ts";
import {
  assertNamesNothing,
  placed,
  recordings,
  withStaleRows,
} from "./test_support.ts";

test("every scheme has a recording", () => {
  assert.deepEqual(
    recordings("schemes").map(({ dialect }) => dialect).sort(),
    SCHEMES.map(({ id }) => id).sort(),
  );
});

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
