import assert from "node:assert/strict";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { identify } from "../conformance/mod.ts";
import { Ring } from "../mod.ts";
import { nginx } from "../src/dialects/mod.ts";
import { assertPlaced, startFleet } from "./memcached.ts";

const KEYS = Array.from({ length: 500 }, (_, i) => `user:${i * 7919}`);

/** The arguments are `ketama_points`, and then each server's address and weight. */
const STORE_KEYS = `
  use Cache::Memcached::Fast;
  my ($points, %weights) = @ARGV;
  my $client = Cache::Memcached::Fast->new({
    servers => [map { { address => $_, weight => $weights{$_} } } sort keys %weights],
    ketama_points => $points,
    connect_timeout => 10,
    io_timeout => 10,
  });
  while (<STDIN>) { chomp; $client->set($_, "v") or die "not stored: $_" }`;

test("Cache::Memcached::Fast follows nginx's ring, with any ketama_points", async () => {
  await using stack = new AsyncDisposableStack();
  const fleet = await startFleet(stack);
  const pool = fleet.map(({ address }, i) => ({ address, weight: i + 1 }));
  const servers = pool.flatMap(({ address, weight }) => [address, `${weight}`]);
  for (const points of [7, 150, 160]) {
    output(["perl", "-e", STORE_KEYS, `${points}`, ...servers], {
      input: KEYS.join("\n"),
    });
    const ring = new Ring(pool, { dialect: nginx({ points }) });
    const ownerOf = (key) => ring.get(key).address;
    await assertPlaced(fleet, KEYS, ownerOf);
    if (points !== 150) continue;
    const [match] =
      identify(pool, KEYS.map((key) => [key, ownerOf(key)])).matches;
    assert.deepEqual([match.dialect, match.options], ["nginx", { points }]);
  }
});
