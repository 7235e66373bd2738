import assert from "node:assert/strict";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { Ring } from "../mod.ts";
import {
  custom,
  libmemcached,
  libmemcachedConsistent,
  peclMemcache,
} from "../src/dialects/mod.ts";
import { whileDown } from "../src/router/mod.ts";
import { sampleKeys, tempDir } from "../src/test_support.ts";
import { assertPlaced, startFleet } from "./memcached.ts";

const COMPATIBLE = "OPT_LIBKETAMA_COMPATIBLE, true";
const CONSISTENT = "OPT_DISTRIBUTION, Memcached::DISTRIBUTION_CONSISTENT";
/** `memcached_hash_t`, since PHP has no constant for the last two. */
const HASH_NUMBERS = {
  one_at_a_time: 0,
  md5: 1,
  crc: 2,
  fnv1_64: 3,
  fnv1a_64: 4,
  fnv1_32: 5,
  fnv1a_32: 6,
  murmur: 8,
  jenkins: 9,
  murmur3: 10,
};
/** Every length of tail, with bytes over 127 in every place of it. */
const NON_ASCII_KEYS = Array.from({ length: 30 }, (_, i) => [
  "é".repeat(i + 1),
  `${"x".repeat(i)}键`,
  `é${"y".repeat(i + 1)}`,
]).flat();

/** Runs PHP code that finds `$servers` and `$keys` set. */
function php(code, { servers, keys, settings = [] }) {
  return output([
    "php",
    ...settings.flatMap((setting) => ["-d", setting]),
    "-r",
    `[$servers, $keys] = json_decode(stream_get_contents(STDIN)); ${code}`,
  ], { input: JSON.stringify([servers, keys]) });
}

test("PHP writes each key to the memcached that the dialect names", async () => {
  await using stack = new AsyncDisposableStack();
  const fleet = await startFleet(stack, [{}]);
  const keys = sampleKeys(1000);
  for (
    const [setting, dialect, weights] of [
      [COMPATIBLE, libmemcached(), [3, 1, 0, 7]],
      [CONSISTENT, libmemcachedConsistent(), [1, 1, 1, 1]],
      [CONSISTENT, libmemcachedConsistent(), [1, 2, 1, 5]],
    ]
  ) {
    const servers = fleet.map(({ host, port }, i) => [host, port, weights[i]]);
    php(
      `$client = new Memcached();
      $client->setOption(Memcached::${setting});
      $client->addServers($servers);
      foreach ($keys as $key) $client->set($key, "x") or exit(1);`,
      { servers, keys },
    );
    const ring = new Ring(
      fleet.map(({ address }, i) => ({ address, weight: weights[i] })),
      { dialect },
    );
    await assertPlaced(fleet, keys, (key) => ring.get(key).address);
  }
});

/** Makes the calls in order, and holds the dialect to where the client then points. */
function assertAgrees(calls, { dialect, weights }) {
  const keys = [...sampleKeys(200), ...NON_ASCII_KEYS];
  const hosts = [["127.0.0.1", 11211], ["127.0.0.2", 11212], ["[::1]", 11211]];
  // getServerByKey connects to nothing.
  const theirs = php(
    `$client = new Memcached();
    $client->setOption(Memcached::OPT_BINARY_PROTOCOL, true);
    ${calls.map((call) => `$client->${call} or exit(1);`).join(" ")}
    foreach ($keys as $key) {
      ["host" => $host, "port" => $port] = $client->getServerByKey($key);
      echo "$host:$port\\n";
    }`,
    { servers: hosts.map((host, i) => [...host, weights.theirs[i]]), keys },
  );
  const ring = new Ring(
    hosts.map((host, i) => ({
      address: host.join(":"),
      weight: weights.ours[i],
    })),
    { dialect, onWarning() {} },
  );
  const ours = keys.map((key) => `${ring.get(key).address}\n`).join("");
  assert.equal(ours, theirs, `${calls.join(", ")}, weights ${weights.theirs}`);
}

const set = (option) => `setOption(Memcached::${option})`;
const ADD_SERVERS = "addServers($servers)";
const EQUAL = { theirs: [1, 1, 1], ours: [1, 1, 1] };
const UNEQUAL = { theirs: [3, 1, 2], ours: [3, 1, 2] };

test("each of libmemcached's hashes picks the server that the library does", () => {
  for (const [hash, number] of Object.entries(HASH_NUMBERS)) {
    for (
      const [setting, create, weights] of [
        [COMPATIBLE, libmemcached, UNEQUAL],
        [CONSISTENT, libmemcachedConsistent, EQUAL],
        [CONSISTENT, libmemcachedConsistent, UNEQUAL],
      ]
    ) {
      const calls = [set(setting), set(`OPT_HASH, ${number}`), ADD_SERVERS];
      assertAgrees(calls, { dialect: create({ hash }), weights });
    }
  }
});

test("the order of PHP's options counts as docs/dialects.md says", () => {
  const murmur = set("OPT_HASH, Memcached::HASH_MURMUR");
  assertAgrees([murmur, set(COMPATIBLE), ADD_SERVERS], {
    dialect: libmemcached(),
    weights: UNEQUAL,
  });
  assertAgrees([murmur, set(CONSISTENT), ADD_SERVERS], {
    dialect: libmemcachedConsistent({ hash: "murmur" }),
    weights: EQUAL,
  });
  assertAgrees([ADD_SERVERS, set(CONSISTENT)], {
    dialect: libmemcachedConsistent(),
    weights: { theirs: UNEQUAL.theirs, ours: EQUAL.ours },
  });
  assertAgrees([set(CONSISTENT), ADD_SERVERS, murmur], {
    dialect: custom({
      omittedPort: 11211,
      digests: 100,
      digestsPer: "server",
      pointHash: "one_at_a_time_signed",
      keyHash: "murmur2_libmemcached",
    }),
    weights: EQUAL,
  });
});

test("PHP's Memcache writes each key to the memcached that the dialect names", async () => {
  using dir = tempDir();
  await using stack = new AsyncDisposableStack();
  const fleet = await startFleet(stack, [{ path: dir.file("m.sock") }]);
  const weights = [3, 1, 2, 5];
  const servers = fleet.map(({ host, port, path }, i) =>
    path ? [`unix://${path}`, 0, weights[i]] : [host, port, weights[i]]
  );
  // What the application writes, by what the server gets.
  const written = new Map([
    ...[...sampleKeys(1000), ...NON_ASCII_KEYS].map((key) => [key, key]),
    ...sampleKeys(40).flatMap((key) => [
      [`a_${key}_b`, `a ${key}\tb`],
      [key.padEnd(250, "x"), key.padEnd(300, "x")],
    ]),
  ]);
  for (const hash of ["crc32", "fnv"]) {
    php(
      `$client = new Memcache();
      foreach ($servers as [$host, $port, $weight]) {
        $client->addServer($host, $port, false, $weight);
      }
      foreach ($keys as $key) $client->set($key, "x") or exit(1);`,
      {
        servers,
        keys: [...written.values()],
        settings: [`memcache.hash_function=${hash}`],
      },
    );
    const ring = new Ring(
      fleet.map((server, i) => ({
        address: server.path ? `unix://${server.path}` : server.address,
        weight: weights[i],
        server,
      })),
      { dialect: peclMemcache({ hash }) },
    );
    await assertPlaced(
      fleet,
      [...written.keys()],
      (sent) => ring.get(written.get(sent)).server.address,
    );
  }
});

test("while a server is down, PHP's Memcache with FNV puts keys where whileDown says", async () => {
  await using stack = new AsyncDisposableStack();
  const fleet = await startFleet(stack, [{}]);
  const stopped = fleet.at(-1);
  await stopped.stop();
  const keys = [
    ...sampleKeys(300),
    ...NON_ASCII_KEYS,
    ...sampleKeys(30).map((key) => key.padEnd(250, "x")),
  ];
  // The first pass finds the server down.
  php(
    `$client = new Memcache();
    foreach ($servers as [$host, $port]) $client->addServer($host, $port, false);
    foreach ($keys as $key) @$client->get($key);
    foreach ($keys as $key) $client->set($key, "x") or exit(1);`,
    {
      servers: fleet.map(({ host, port }) => [host, port]),
      keys,
      settings: ["memcache.hash_function=fnv"],
    },
  );
  const ring = new Ring(fleet, { dialect: peclMemcache({ hash: "fnv" }) });
  const { get } = whileDown(ring, [stopped.address]);
  await assertPlaced(fleet.slice(0, -1), keys, (key) => get(key).address);
});
