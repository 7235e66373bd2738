import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { Ring } from "../mod.ts";
import { libmemcached, libmemcachedConsistent } from "../src/dialects/mod.ts";
import { sampleKeys } from "../src/test_support.ts";
import { assertPlaced, startFleet } from "./memcached.ts";

const CONSISTENT = "OPT_DISTRIBUTION, Memcached::DISTRIBUTION_CONSISTENT";

test("PHP writes each key to the memcached that the dialect names", async () => {
  await using stack = new AsyncDisposableStack();
  const fleet = await startFleet(stack, [{}]);
  const keys = sampleKeys(1000);
  for (
    const [setting, dialect, weights] of [
      ["OPT_LIBKETAMA_COMPATIBLE, true", libmemcached(), [3, 1, 0, 7]],
      [CONSISTENT, libmemcachedConsistent(), [1, 1, 1, 1]],
      [CONSISTENT, libmemcachedConsistent(), [1, 2, 1, 5]],
    ]
  ) {
    const servers = fleet.map(({ host, port }, i) => [host, port, weights[i]]);
    output([
      "php",
      "-r",
      `[$servers, $keys] = json_decode(stream_get_contents(STDIN));
      $client = new Memcached();
      $client->setOption(Memcached::${setting});
      $client->addServers($servers);
      foreach ($keys as $key) $client->set($key, "x") or exit(1);`,
    ], { input: JSON.stringify([servers, keys]) });
    const ring = new Ring(
      fleet.map(({ address }, i) => ({ address, weight: weights[i] })),
      { dialect },
    );
    await assertPlaced(fleet, keys, (key) => ring.get(key).address);
  }
});
