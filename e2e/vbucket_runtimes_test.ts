import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { refusal, sampleKeys, tempDir } from "../src/test_support.ts";
import {
  connectHttp,
  rebalance,
  VBucketClient,
  VBucketMap,
} from "../src/vbucket/mod.ts";
import { SECRET, text } from "../src/vbucket/test_support.ts";
import {
  BUN,
  bundle,
  freePort,
  startServer,
  startWorker,
} from "./test_support.ts";

const HANDLER = `
  import { createHandler, VBucketHost } from "@ketama/ketama/vbucket";
  const handler = createHandler(new VBucketHost({ count: 4 }), { secret: "${SECRET}" });`;

async function startProgram(command, serve) {
  using dir = tempDir();
  const port = await freePort();
  const where = `hostname: "127.0.0.1", port: ${port}`;
  writeFileSync(
    dir.file("main.mjs"),
    (await bundle(HANDLER + serve(where))).code,
  );
  return {
    url: `http://127.0.0.1:${port}`,
    ...await startServer([...command, dir.file("main.mjs")], port),
  };
}

test("vbuckets move from Deno.serve to Bun.serve to workerd", async () => {
  // The binary itself, so that stopping it leaves no process behind npx.
  const bun = output([...BUN, "-p", "process.execPath"]).trim();
  await using onDeno = await startProgram(
    [process.execPath, "run", "-A"],
    (where) => `Deno.serve({ ${where} }, handler);`,
  );
  await using onBun = await startProgram(
    [bun],
    (where) => `Bun.serve({ ${where}, fetch: handler });`,
  );
  await using onWorkerd = await startWorker(
    `${HANDLER} export default { fetch: handler };`,
  );
  const urls = [onDeno.url, onBun.url, onWorkerd.url];
  const connect = connectHttp({ secret: SECRET });
  const from = VBucketMap.create(urls, { count: 4 });
  await rebalance(from, { connect, init: true });
  const client = new VBucketClient(from);
  const keys = sampleKeys(20);
  for (const key of keys) await client.set(key, key);
  for (const url of [...urls, urls[0]]) {
    await rebalance(VBucketMap.create([url], { count: 4 }), { connect, from });
    for (const key of keys) assert.equal(text(await client.get(key)), key);
  }

  // A request that waits in one invocation is served when another ends the wait.
  for (const url of urls.slice(1)) {
    const host = connect(url);
    await host.accept(await host.status([0]), "pending");
    const key = keys.find((key) => from.locate(key).vbucket === 0);
    const waiting = host.get(0, key);
    await host.setState((await host.status([0]))[0], "active");
    assert.equal(await waiting, undefined);
    await assert.rejects(
      connectHttp({ secret: "wrong" })(url).status(),
      refusal("unauthorized"),
    );
  }
});

test("a client and a planner run in workerd", async () => {
  await using origin = await startWorker(
    `${HANDLER} export default { fetch: handler };`,
  );
  await using edge = await startWorker(`
    import * as vbucket from "@ketama/ketama/vbucket";
    export default {
      async fetch() {
        const map = vbucket.VBucketMap.create(["${origin.url}"], { count: 4 });
        await vbucket.rebalance(map, { connect: vbucket.connectHttp({ secret: "${SECRET}" }), init: true });
        const client = new vbucket.VBucketClient(map);
        await client.set("key", "from the edge");
        return new Response(await client.get("key"));
      },
    };`);
  assert.equal(await (await fetch(edge.url)).text(), "from the edge");
});
