// Fills a cache on all but the last memcached server, adds that server, and
// measures how many keys are still found: with a ring, and with `hash % n`.
// With the ring, a server that is down is passed over.
//
//   deno run -A examples/sharded_cache.ts HOST:PORT HOST:PORT HOST:PORT HOST:PORT
import { ketamaHash, Ring } from "@ketama/ketama";
import { Balancer } from "@ketama/ketama/router";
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
  client: memjs.Client.create(address, {
    timeout: 5,
    conntimeout: 5,
    // The balancer retries and reports.
    retries: 1,
    logger: { log() {} },
  }),
}));
type Shard = typeof servers[number];
/** Runs some work on the shard that has the key. */
type Run = <R>(key: string, work: (shard: Shard) => Promise<R>) => Promise<R>;

const SHARDINGS: Record<string, (pool: Shard[]) => Run> = {
  ketama(pool) {
    const balancer = new Balancer(new Ring(pool), {
      onEvent: ({ message }) => console.error(message),
    });
    return (key, work) => balancer.run(key, work);
  },
  modulo: (pool) => (key, work) => work(pool[ketamaHash(key) % pool.length]),
};

async function hitRate(
  keys: string[],
  before: Run,
  after: Run,
): Promise<number> {
  const options = { expires: SECONDS_TO_LIVE };
  for (const key of keys) {
    await before(key, ({ client }) => client.set(key, "value", options));
  }
  let hits = 0;
  for (const key of keys) {
    const isHit = await after(key, async ({ client }) => {
      const { value } = await client.get(key);
      return value !== null;
    });
    if (isHit) hits++;
  }
  return hits / keys.length;
}

for (const [name, shard] of Object.entries(SHARDINGS)) {
  // Keys of its own, so that no earlier run counts as a hit.
  const prefix = `example:${name}:${Date.now()}`;
  const keys = Array.from({ length: KEYS }, (_, i) => `${prefix}:${i}`);
  try {
    const rate = await hitRate(
      keys,
      shard(servers.slice(0, -1)),
      shard(servers),
    );
    console.log(`${name}: ${(100 * rate).toFixed(1)}% hit rate`);
  } catch (error) {
    console.log(`${name}: stopped by ${error}`);
  }
}
for (const { client } of servers) client.close();
