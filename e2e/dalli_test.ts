import assert from "node:assert/strict";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { Ring } from "../mod.ts";
import { dalli } from "../src/dialects/mod.ts";
import { whileDown } from "../src/router/mod.ts";
import { sampleKeys, tempDir } from "../src/test_support.ts";
import { startFleet } from "./memcached.ts";

const KEYS = [
  ...sampleKeys(600),
  ...sampleKeys(30).flatMap((key) => [
    `ключ:${key}`,
    // On each side of the length at which Dalli shortens a key.
    ...[245, 246, 250, 251, 400].map((length) => key.padEnd(length, "x")),
    `${key.padEnd(260, "x")}🔑`,
  ]),
];

/** Writes every key through the ring, then asks each server alone what it has. */
const SCRIPT = `
  servers, namespace, keys, running = JSON.parse($stdin.read.force_encoding("UTF-8"))
  Dalli.logger.level = Logger::FATAL
  client = Dalli::Client.new(servers, namespace: namespace, socket_timeout: 30)
  keys.each { |key| client.set(key, "x") or exit(1) }
  held = (running || servers).map do |server|
    alone = Dalli::Client.new([server], namespace: namespace, socket_timeout: 30)
    keys.select { |key| alone.get(key) }.tap { alone.flush }
  end
  puts JSON.generate(held)`;

test("Dalli writes each key to the memcached that the dialect names", async () => {
  using dir = tempDir();
  await using stack = new AsyncDisposableStack();
  const fleet = await startFleet(stack, [{}, { path: dir.file("m.sock") }]);
  for (
    const [namespace, weights] of [
      [undefined, [1, 1, 1, 1, 1]],
      ["shop", [3, 1, 0, 7, 1]],
    ]
  ) {
    const pool = fleet.map(({ address }, i) => ({
      address,
      weight: weights[i],
    }));
    const servers = pool.map(({ address, weight }) =>
      weight === 1 ? address : `${address}:${weight}`
    );
    const held = JSON.parse(
      output(["ruby", "-rdalli", "-rjson", "-e", SCRIPT], {
        input: JSON.stringify([servers, namespace, KEYS]),
      }),
    );
    const groups = new Ring(pool, {
      dialect: dalli({ namespace }),
      onWarning() {},
    }).group(
      KEYS,
    );
    assert.deepEqual(pool.map((server) => groups.get(server) ?? []), held);
  }
});

test("while a server is down, Dalli puts a namespace's keys where whileDown says", async () => {
  await using stack = new AsyncDisposableStack();
  const fleet = await startFleet(stack, [{}]);
  const [stopped, ...running] = fleet.toReversed();
  await stopped.stop();
  const servers = fleet.map(({ address }) => address);
  const keys = KEYS.slice(-300);
  const held = JSON.parse(
    output(["ruby", "-rdalli", "-rjson", "-e", SCRIPT], {
      input: JSON.stringify([
        servers,
        "shop",
        keys,
        running.map(({ address }) => address),
      ]),
    }),
  );
  const ring = new Ring(fleet, { dialect: dalli({ namespace: "shop" }) });
  const { get } = whileDown(ring, [stopped.address]);
  assert.deepEqual(
    running.map((server) => keys.filter((key) => get(key) === server)),
    held,
  );
});
