// From real clients and real memcached servers to a diagnosis.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { KETAMA, output, run, workspace } from "../cli/test_support.ts";
import { identify, observe } from "../conformance/mod.ts";
import { Ring } from "../mod.ts";
import { sampleKeys } from "../src/test_support.ts";
import { converse, startMemcached } from "./memcached.ts";
import { freePort } from "./test_support.ts";

async function startServers(stack, ...settings) {
  const fleet = [];
  for (const each of settings) {
    fleet.push(stack.use(await startMemcached(each)));
  }
  return fleet;
}

function poolOf(fleet) {
  return fleet.map(({ address }) => `${address}\n`).join("");
}

function fillFromPhp(fleet, { keys, settings }) {
  output([
    "php",
    "-r",
    `[$servers, $keys] = json_decode(stream_get_contents(STDIN));
    $client = new Memcached();
    $client->setOptions([${settings}]);
    $client->addServers($servers);
    foreach ($keys as $key) $client->set($key, "x") or exit(1);`,
  ], { input: JSON.stringify([fleet.map((s) => [s.host, s.port]), keys]) });
}

/** Stores any bytes as a key, which the meta protocol takes in Base64. */
function store(server, keys) {
  const commands = keys.map((key) =>
    `ms ${Buffer.from(key).toString("base64")} 1 b q\r\nx\r\n`
  );
  return converse(
    server,
    commands.join("") + "mn\r\n",
    (reply) => reply.endsWith("MN\r\n"),
  );
}

/** `ketama observe pool | ketama identify pool - FLAGS`. */
function diagnose(dir, flags = "") {
  const pipe = `"$@" observe pool --timeout 60 | "$@" identify pool - ${flags}`;
  return run(["sh", "-c", pipe, "sh", ...KETAMA], { cwd: dir.path });
}

test("observe piped into identify names PHP's dialect and its prefix", async () => {
  await using stack = new AsyncDisposableStack();
  // On port 11211 libmemcached parts from libketama.
  const usualPort = { host: "127.0.112.12", port: 11211 };
  const fleet = await startServers(stack, usualPort, {}, {}, { flags: ["-X"] });
  fillFromPhp(fleet, {
    keys: sampleKeys(2000),
    settings: `Memcached::OPT_LIBKETAMA_COMPATIBLE => true,
      Memcached::OPT_PREFIX_KEY => "shop:"`,
  });
  await fleet[2].stop();
  using dir = workspace({ pool: poolOf(fleet) });

  const { status, stdout, stderr } = diagnose(dir, "--json");
  assert.equal(status, 0, stdout + stderr);
  const { keys, matches: [match] } = JSON.parse(stdout);
  assert.deepEqual(
    [keys, match.dialect, match.droppedPrefix],
    [400, "libmemcached", "shop:"],
  );
  assert.match(stderr, RegExp(`${fleet[2].port}: it refused the connection`));
  assert.match(stderr, RegExp(`${fleet[3].port}: it has dumps turned off`));
  assert.match(
    diagnose(dir).stdout,
    /libmemcached\(\) with the prefix "shop:" dropped/,
  );
});

test("two PHP clients that disagree are both named, and the remedy mends it", async () => {
  await using stack = new AsyncDisposableStack();
  const fleet = await startServers(stack, {}, {}, {});
  const keys = sampleKeys(300);
  const ketama = "Memcached::OPT_LIBKETAMA_COMPATIBLE => true";
  fillFromPhp(fleet, { keys, settings: "" });
  fillFromPhp(fleet, { keys: keys.slice(0, 150), settings: ketama });
  const diagnosis = async () => {
    const { seen } = await observe(fleet, { limit: 1000, timeout: 60_000 });
    return identify(fleet, seen);
  };
  const isLibmemcached = ({ dialect }) => dialect === "libmemcached";

  const found = await diagnosis();
  assert.ok(found.schemes.includes("php-modulo"));
  assert.ok(found.rest.matches.some(isLibmemcached));
  assert.match(found.schemeMatches[0].remedy, /OPT_LIBKETAMA_COMPATIBLE/);

  for (const server of fleet) await server.take([]);
  fillFromPhp(fleet, { keys, settings: ketama });
  const mended = await diagnosis();
  assert.equal(mended.verdict, "exact");
  assert.ok(mended.matches.some(isLibmemcached));
});

test("identify reads what observe --json prints, with keys that are not text", async () => {
  await using stack = new AsyncDisposableStack();
  const fleet = await startServers(stack, {}, {});
  const ring = new Ring(fleet.map(({ address }) => address));
  const keys = sampleKeys(80).map((key) =>
    Buffer.from(`${key}\n\xff`, "latin1")
  );
  for (const server of fleet) {
    await store(server, keys.filter((key) => ring.get(key) === server.address));
  }
  using dir = workspace({ pool: poolOf(fleet) });
  const input = dir.output("observe pool --json --timeout 60");
  assert.match(dir.output("identify pool -", { input }), /all 80 keys/);
});

test("observe gives each key's exact bytes, over a socket too, and only reads", async () => {
  using dir = workspace();
  await using server = await startMemcached({ path: dir.file("cache.sock") });
  const plain = ["a+b%20c", "ключ:😀", "a b", "=&?/#", "x".repeat(180)];
  const keys = [...plain, "tab\tand\nline", Buffer.from([0xff, 0xfe])];
  await store(server, keys);
  const counters = async () => {
    const reply = await converse(
      server,
      "stats\r\n",
      (text) => /END/.test(text),
    );
    return reply.match(/STAT (cmd_(get|set|flush|touch)|curr_items) \d+/g);
  };
  const before = await counters();

  const hex = (key) => Buffer.from(key).toString("hex");
  const { seen } = await observe([server.address], { timeout: 60_000 });
  assert.deepEqual(seen.map(([key]) => hex(key)).sort(), keys.map(hex).sort());

  using other = workspace({ pool: poolOf([server]) });
  const { stdout, stderr } = other.ketama("observe pool --timeout 60");
  assert.deepEqual(
    stdout.trimEnd().split("\n").sort(),
    [...plain, "\ufffd\ufffd"].map((key) => `${key}\t${server.path}`).sort(),
  );
  assert.match(stderr, /left out 1 key with a control character/);
  assert.equal(before.length, 5);
  assert.deepEqual(await counters(), before);
});

test("a dump that is cut short leaves a full server as it was", async () => {
  await using server = await startMemcached();
  const keys = sampleKeys(100_000);
  await store(server, keys);
  for (let round = 0; round < 3; round++) {
    const options = { limit: 50, timeout: 60_000 };
    const { seen, failures } = await observe([server.address], options);
    assert.deepEqual([seen.length, failures], [50, []]);
  }
  const some = keys.filter((_, i) => i % 50 === 0);
  assert.deepEqual(await server.take(some), some);
});

test("observe says why no server gave keys", async () => {
  await using stack = new AsyncDisposableStack();
  const [empty, ...failing] = await startServers(
    stack,
    {},
    { flags: ["-o", "no_lru_crawler"] },
    { flags: ["-B", "binary"] },
  );
  const absent = { address: `127.0.0.1:${await freePort()}` };
  using dir = workspace({
    empty: poolOf([empty]),
    failing: poolOf([...failing, absent]),
  });
  dir.assertRefuses(
    "observe failing --timeout 60",
    /crawler is off.*\n.*binary protocol.*\n.*refused.*\n.*no server listed/,
  );
  const { status, stdout, stderr } = dir.ketama("observe empty --timeout 60");
  assert.deepEqual([status, stdout], [0, ""]);
  assert.match(stderr, /hold no keys/);
});
