// The schemes' settings that no recording covers, and their remedies, against
// the real clients. None of these calls connects to a server.
import memjs from "memjs";
import assert from "node:assert/strict";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { identify } from "../conformance/mod.ts";
import { Ring } from "../mod.ts";
import { sampleKeys } from "../src/test_support.ts";

const SERVERS = ["127.0.0.1:21211", "127.0.0.2:21211", "127.0.0.3:21212"];
const KEYS = [
  ...sampleKeys(100),
  ...sampleKeys(40).map((key, i) => key + ["'", '"', `'"`, "\\", "é"][i % 5]),
];

/** Identifies a program that reads `[servers, keys]` and prints the owners. */
function identifyProgram(command, weights = []) {
  const input = JSON.stringify([SERVERS, KEYS]);
  const owners = JSON.parse(output(command, { input }));
  const pool = SERVERS.map((address, i) => ({ address, weight: weights[i] }));
  const found = identify(pool, KEYS.map((key, i) => [key, owners[i]]));
  assert.equal(found.verdict, "exact");
  return [
    ...found.schemeMatches.map(({ scheme, options }) => [scheme, options]),
    ...found.matches.map(({ dialect, options }) => [dialect, options]),
  ].map((named) => JSON.stringify(named));
}

function assertNames(command, ...named) {
  const all = identifyProgram(command);
  assert.ok(all.includes(JSON.stringify(named)), all.join("\n"));
}

function python(client, owner) {
  return [
    "/usr/bin/python3",
    "-c",
    `import json, sys
from bmemcached import DistributedClient
from pymemcache import HashClient
from uhashring import HashRing
servers, keys = json.load(sys.stdin)
client = ${client}
print(json.dumps([${owner} for key in keys]))`,
  ];
}

test("Python's clients are told with bytes for keys", () => {
  for (
    const [id, client, owner] of [
      ["pymemcache-rendezvous", "HashClient(servers).hasher", "get_node(%)"],
      ["uhashring-default", "HashRing(servers)", "get_node(%)"],
      ["bmemcached", "DistributedClient(servers)", "_get_server(%).server"],
    ]
  ) {
    const call = "client." + owner.replace("%", "key.encode()");
    assertNames(python(client, call), id, { keys: "bytes" });
  }
});

test("the remedy for pymemcache gives the uhashring dialect", () => {
  const client = "HashClient(servers, allow_unicode_keys=True, " +
    'hasher=lambda: HashRing(hash_fn="ketama"))';
  const owner = '"%s:%d" % client._get_client(key).server';
  assertNames(python(client, owner), "uhashring", {});
});

/** `$add` adds the servers, with these weights. */
function php(steps, weights = [1, 1, 1]) {
  const program = `
    [$servers, $keys] = json_decode(stream_get_contents(STDIN));
    $client = new Memcached();
    $client->setOption(Memcached::OPT_BINARY_PROTOCOL, true);
    $add = function () use ($client, $servers) {
      foreach ($servers as $i => $each) {
        [$host, $port] = explode(":", $each);
        $client->addServer($host, $port, [${weights}][$i]);
      }
    };
    ${steps.join(";\n")};
    $found = array_map([$client, "getServerByKey"], $keys);
    echo json_encode(array_map(fn($s) => "$s[host]:$s[port]", $found));`;
  return ["php", "-r", program];
}

function setting(option, value) {
  return `$client->setOption(Memcached::${option}, Memcached::${value})`;
}

test("PHP's modulo is told with another hash", () => {
  for (const hash of ["md5", "crc", "fnv1a_32", "murmur"]) {
    const steps = [setting("OPT_HASH", `HASH_${hash.toUpperCase()}`), "$add()"];
    assertNames(php(steps), "php-modulo", { hash });
  }
});

test("PHP's ring is told when a setting comes after the servers", () => {
  const consistent = setting("OPT_DISTRIBUTION", "DISTRIBUTION_CONSISTENT");
  const lateHash = php([
    consistent,
    "$add()",
    setting("OPT_HASH", "HASH_MURMUR"),
  ]);
  assert.match(identifyProgram(lateHash).join(), /"custom".*murmur2/);
  const weights = [1, 5, 2];
  const lostWeights = php(["$add()", consistent], weights);
  assert.deepEqual(identifyProgram(lostWeights, weights), [
    '["libmemcached-consistent",{}]',
  ]);
});

test("the remedy for memjs gives the ring's answers", () => {
  const client = memjs.Client.create(SERVERS.join());
  const ring = new Ring(SERVERS);
  client.getServer = (key) => ring.servers.indexOf(ring.get(key));
  for (const key of KEYS) {
    const { host, port } = client.server(key);
    assert.equal(`${host}:${port}`, ring.get(key));
  }
});
