import assert from "node:assert/strict";
import { test } from "node:test";
import { sampleKeys, until } from "../src/test_support.ts";
import { VBucketClient } from "../src/vbucket/mod.ts";
import { text } from "../src/vbucket/test_support.ts";
import { startFleet, startProxy, startWriters } from "./vbucket_fleet.ts";

const GROW = "--from map --forward moving";

test("two servers grow to three under continuous writes", async () => {
  await using fleet = await startFleet(3);
  await fleet.plan("map", fleet.servers.slice(0, 2));
  assert.match(
    await fleet.run("rebalance map", 2),
    /none of these servers has vbuckets.*\n.*--init/,
  );
  await fleet.run("rebalance map --init");
  const next = await fleet.plan("next", fleet.servers, GROW);
  await using writers = startWriters(fleet.readMap("moving"));
  await writers.more(1000);
  const before = writers.acknowledged;
  assert.match(
    await fleet.run("rebalance map next"),
    /21 vbuckets transferred/,
  );
  assert.ok(writers.acknowledged > before);
  await writers.more(200);
  await writers.assertNothingLost(next);
  assert.equal(writers.failed, 0);
});

test("killing the destination in mid-transfer, then the coordinator, loses nothing", async () => {
  await using fleet = await startFleet(3, { durable: true });
  const [a, b, destination] = fleet.servers;
  using proxy = await startProxy(destination.address);
  await fleet.plan("map", [a, b]);
  await fleet.run("rebalance map --init");
  const next = await fleet.plan("next", [a, b, proxy], GROW);
  await using writers = startWriters(fleet.readMap("moving"));
  await writers.more(300);
  const handedOver = async () => {
    const all = await Promise.all(
      [a, b].map(({ address }) => fleet.connect(address).status()),
    );
    return all.flat().filter(({ handOver }) => handOver).length;
  };
  /** Lets some calls through, and waits until all eight transfers are stuck. */
  const rebalanceUntilStuck = async (call, passes) => {
    proxy.held = 0;
    proxy.holds = (path) => path === `/control/${call}` && passes-- <= 0;
    const coordinator = fleet.start("rebalance map next");
    await until(() => proxy.held === 8);
    proxy.holds = () => false;
    assert.equal(await handedOver(), 8);
    return coordinator;
  };

  // Five vbuckets have moved and take writes, and eight sources are dead.
  const first = await rebalanceUntilStuck("apply", 5);
  const statuses = await fleet.connect(destination.address).status();
  const movedKeys = sampleKeys(200).filter((key) =>
    statuses[next.locate(key).vbucket].state === "active"
  );
  assert.ok(movedKeys.length > 5);
  const client = new VBucketClient(next);
  for (const key of movedKeys) await client.set(key, key);
  await destination.kill();
  proxy.cut();
  assert.equal(await first.ended, 2);
  assert.match(first.output, /it was aborted/);
  assert.equal(await handedOver(), 0);
  await destination.start();

  // One coordinator dies with the last batches in hand, and one at step 4.
  await (await rebalanceUntilStuck("apply", 3)).kill();
  let transfers = false;
  proxy.holds = (path) =>
    (transfers ||= path === "/control/accept") && path === "/control/setState";
  proxy.held = 0;
  const third = fleet.start("rebalance map next");
  await until(() => proxy.held === 8);
  await third.kill();
  proxy.holds = () => false;

  assert.match(
    await fleet.run("rebalance map next"),
    /13 vbuckets transferred/,
  );
  await writers.more(100);
  await writers.assertNothingLost(next);
  for (const key of movedKeys) assert.equal(text(await client.get(key)), key);
});

test("a killed server's replicas take over, with every write", async () => {
  await using fleet = await startFleet(3);
  const map = await fleet.plan("map", fleet.servers, "--count 64 --replicas 2");
  await fleet.run("rebalance map --init");
  await using writers = startWriters(map);
  const replicator = fleet.start("replicate map --chain");
  await until(() => replicator.output.includes("caught up"));
  await writers.more(500);
  await writers.stop();
  await replicator.kill();
  await fleet.run("replicate map --once");

  const [victim] = fleet.servers;
  assert.match(
    await fleet.run(`failover map ${victim.address}`, 2),
    /still answers/,
  );
  await victim.kill();
  assert.match(
    await fleet.run(`failover map ${victim.address} --out next`),
    /Promoted 22 vbuckets/,
  );
  await writers.assertNothingLost(fleet.readMap("next"));
});

test("the guide's steps bring back a pool that lost a server with no replica", async () => {
  await using fleet = await startFleet(2);
  const [gone, left] = fleet.servers;
  await fleet.plan("map", fleet.servers);
  await fleet.run("rebalance map --init");
  await gone.kill();
  assert.match(
    await fleet.run(`failover map ${gone.address} --out failed`, 1),
    /no copy is left of 32/,
  );
  assert.match(
    await fleet.run("rebalance failed"),
    /gives no server to vbuckets/,
  );
  const next = await fleet.plan("next", [left], "--from failed");
  await fleet.run("rebalance failed next --init", 2);
  assert.match(
    await fleet.run("rebalance failed next --accept-loss"),
    /every key is lost in .* 29 more/,
  );
  const client = new VBucketClient(next, { maxTries: 1 });
  for (const key of sampleKeys(50)) await client.set(key, key);
});

test("each operation is one request", async () => {
  await using fleet = await startFleet(2);
  const proxies = [];
  for (const { address } of fleet.servers) {
    proxies.push(fleet.stack.use(await startProxy(address)));
  }
  const client = new VBucketClient(await fleet.plan("map", proxies));
  await fleet.run("rebalance map --init");
  for (const { requests } of proxies) requests.length = 0;
  for (const key of sampleKeys(50)) {
    await client.set(key, key);
    assert.ok(await client.get(key));
    await client.delete(key);
  }
  assert.equal(proxies.flatMap(({ requests }) => requests).length, 150);
});
