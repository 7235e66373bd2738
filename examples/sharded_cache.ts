// Fills a cache on all but the last memcached server, adds that server, and
// measures how many keys are still found: with a ring, and with `hash % n`.
//
//   deno run -A examples/sharded_cache.ts HOST:PORT HOST:PORT HOST:PORT HOST:PORT
import { ketamaHash, Ring } from "@ketama/ketama";
import memjs from "memjs";
import process from "node:process";

const KEYS = 2000;
const SECONDS_TO_LIVE = 60;

const addresses = process.argv.slice(2);
if (addresses.length < 2) {
  console.error("Give the addresses of two or more memcached servers.");
  process.exit(2);
}

// A ring hands back the value that it was given, so a server carries its client.
const servers = addresses.map((address) => ({
  address,
  client: memjs.Client.create(address, { timeout: 5, conntimeout: 5 }),
}));
type Shard = typeof servers[number];
type Sharding = (pool: Shard[]) => (key: string) => Shard;

const SHARDINGS: Record<string, Sharding> = {
  ketama(pool) {
    const ring = new Ring(pool);
    return (key) => ring.get(key);
  },
  modulo: (pool) => (key) => pool[ketamaHash(key) % pool.length],
};

for (const [name, sharding] of Object.entries(SHARDINGS)) {
  // Keys of its own, so that no earlier run counts as a hit.
  const prefix = `example:${name}:${Date.now()}`;
  const keys = Array.from({ length: KEYS }, (_, i) => `${prefix}:${i}`);
  const before = sharding(servers.slice(0, -1));
  for (const key of keys) {
    await before(key).client.set(key, "value", { expires: SECONDS_TO_LIVE });
  }
  const after = sharding(servers);
  let hits = 0;
  for (const key of keys) if ((await after(key).client.get(key)).value) hits++;
  console.log(`${name}: ${(100 * hits / KEYS).toFixed(1)}% hit rate`);
}
for (const { client } of servers) client.close();
