import assert from "node:assert/strict";
import { parse } from "jsonc-parser";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { output, runtimeCommand } from "../cli/test_support.ts";
import { formatServers, Ring, shares } from "../mod.ts";
import { ROOT } from "../src/test_support.ts";
import { startMemcached } from "./memcached.ts";
import { startScriptedOrigin } from "./router/scene.ts";
import {
  freePort,
  startOrigin,
  startServer,
  startWorker,
} from "./test_support.ts";

test("the edge router keeps URLs on their origins, and fails over, in workerd", async () => {
  await using stack = new AsyncDisposableStack();
  const origins = [];
  for (let i = 0; i < 3; i++) origins.push(stack.use(await startOrigin()));
  const ring = new Ring(origins);
  await using worker = await startWorker(
    `export { default } from "./examples/edge_router.ts";`,
    { ORIGINS: formatServers(origins) },
  );
  await using outsider = await startOrigin();
  const paths = Array.from({ length: 60 }, (_, i) => `/img/${i}.png?w=${i}`);
  const ask = async (path, init) => {
    const response = await fetch(worker.url + path, init);
    return [response.status, await response.text()];
  };
  const assertRoutedAs = async (ring) => {
    for (const path of [...paths, `//${outsider.address}/`]) {
      assert.deepEqual(await ask(path), [200, ring.get(path).address]);
    }
  };
  await assertRoutedAs(ring);

  const stopped = ring.get(paths[0]);
  const post = { method: "POST", body: "once" };
  assert.deepEqual(await ask(paths[0], post), [200, stopped.address]);
  await stopped.stop();
  assert.equal((await ask(paths[0], post))[0], 502);
  await assertRoutedAs(ring.without(stopped.address));

  for (const origin of origins) await origin.stop();
  assert.equal((await ask(paths[0]))[0], 502);
});

test("the sharded objects keep each key on its owner, even one that throws, in workerd", async () => {
  const config = readFileSync(
    join(ROOT, "examples/sharded_objects.jsonc"),
    "utf8",
  );
  const [{ name, class_name: className }] =
    parse(config).durable_objects.bindings;
  await using worker = await startWorker(
    `import { Shard as Example } from "./examples/sharded_objects.ts";
    export { default } from "./examples/sharded_objects.ts";
    let hasThrown = false;
    export class Shard extends Example {
      async fetch(request) {
        if (request.headers.has("x-throw-once") && !hasThrown) {
          hasThrown = true;
          throw new Error("overloaded");
        }
        const response = await super.fetch(request);
        response.headers.set("x-shard", this.state.id.name);
        return response;
      }
    }`,
    { [name]: { className } },
  );
  const put = (path, body, headers) =>
    fetch(worker.url + path, { method: "PUT", body, headers });
  const ring = new Ring(["shard-a", "shard-b", "shard-c", "shard-d"]);
  const paths = Array.from({ length: 30 }, (_, i) => `/user/${i}`);
  for (const path of paths) {
    assert.equal((await put(path, `of ${path}`)).status, 204);
  }
  const failed = await put(paths[0], "lost", { "x-throw-once": "1" });
  assert.deepEqual([failed.status, await failed.text()], [
    502,
    "No origin answered.\n",
  ]);
  for (const path of paths) {
    const response = await fetch(`${worker.url}${path}?fresh`);
    assert.deepEqual(
      [response.headers.get("x-shard"), await response.text()],
      [ring.get(path), `of ${path}`],
    );
  }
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

test("the sharded cache carries on while a memcached is down", async () => {
  await using first = await startMemcached();
  await using stopped = await startMemcached();
  await using joining = await startMemcached();
  await stopped.stop();
  const fleet = [first, stopped, joining].map(({ address }) => address);
  const text = output([
    ...runtimeCommand("examples/sharded_cache.ts"),
    ...fleet,
  ]);
  const running = new Ring(fleet).without(stopped.address);
  const kept = shares(running).get(first.address);
  assert.ok(Math.abs(text.match(/ketama: (.*)%/)[1] / 100 - kept) < 0.06, text);
  assert.match(text, /modulo: stopped by/);
});

test("the Hono app keeps a user on one origin, and counts those that are up", async () => {
  await using stack = new AsyncDisposableStack();
  const origins = [];
  for (let i = 0; i < 3; i++) {
    origins.push(stack.use(await startScriptedOrigin()));
  }
  const port = await freePort();
  const listen = ["--host", "127.0.0.1", "--port", String(port)];
  stack.use(
    await startServer(
      [process.execPath, "serve", "-A", ...listen, "examples/hono_app.ts"],
      port,
      { cwd: ROOT, env: { ...process.env, ORIGINS: formatServers(origins) } },
    ),
  );
  const ask = async (path) =>
    (await fetch(`http://127.0.0.1:${port}${path}`)).text();
  const assertRoutedAs = async (ring) => {
    for (let id = 0; id < 20; id++) {
      for (const page of ["", "/orders", "/photos?page=2"]) {
        assert.equal(
          await ask(`/users/${id}${page}`),
          ring.get(`${id}`).address,
        );
      }
    }
  };
  const ring = new Ring(origins);
  await assertRoutedAs(ring);
  assert.equal(await ask("/health"), '{"up":3}');
  const stopped = ring.get("0");
  assert.equal(stopped.requests[0].headers["x-forwarded-for"], "127.0.0.1");
  await stopped.stop();
  await assertRoutedAs(ring.without(stopped.address));
  assert.equal(await ask("/health"), '{"up":2}');
});
