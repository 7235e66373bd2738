import assert from "node:assert/strict";
import { test } from "node:test";
import { output, runtimeCommand } from "../cli/test_support.ts";
import { formatServers, Ring, shares } from "../mod.ts";
import { startMemcached } from "./memcached.ts";
import { startOrigin, startWorker } from "./test_support.ts";

test("the edge router keeps URLs on their origins, and fails over, in workerd", async () => {
  await using stack = new AsyncDisposableStack();
  const origins = [];
  for (let i = 0; i < 3; i++) origins.push(stack.use(await startOrigin()));
  const ring = new Ring(origins);
  await using worker = await startWorker(
    `export { default } from "./examples/edge_router.ts";`,
    { ORIGINS: formatServers(origins) },
  );
  const paths = Array.from({ length: 60 }, (_, i) => `/img/${i}.png?w=${i}`);
  const ask = async (path, init) => {
    const response = await fetch(worker.url + path, init);
    return [response.status, await response.text()];
  };
  const assertRoutedAs = async (ring) => {
    for (const path of [...paths, "//127.0.0.1:1/"]) {
      assert.deepEqual(await ask(path), [200, ring.get(path).address]);
    }
  };
  await assertRoutedAs(ring);

  const stopped = ring.get(paths[0]);
  const post = { method: "POST", body: "once" };
  assert.deepEqual(await ask(paths[0], post), [200, stopped.address]);
  await stopped.stop();
  await assertRoutedAs(ring.without(stopped.address));
  assert.equal((await ask(paths[0], post))[0], 502);

  for (const origin of origins) await origin.stop();
  assert.equal((await ask(paths[0]))[0], 502);
});

test("the sharded cache keeps its hits when a fourth memcached joins", async () => {
  await using stack = new AsyncDisposableStack();
  const fleet = [];
  for (let i = 0; i < 4; i++) {
    fleet.push(stack.use(await startMemcached()).address);
  }
  const text = output([
    ...runtimeCommand("examples/sharded_cache.ts"),
    ...fleet,
  ]);
  console.log(text);
  const rate = (name) => text.match(`${name}: (.*)%`)[1] / 100;
  const kept = 1 - shares(new Ring(fleet)).get(fleet[3]);
  assert.ok(Math.abs(rate("ketama") - kept) < 0.06);
  assert.ok(Math.abs(rate("modulo") - 1 / 4) < 0.06);
});
