import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { goldenCases } from "../conformance/golden/mod.ts";
import { readGolden } from "../src/test_support.ts";
import { bundle, startWorker } from "./test_support.ts";

test("the whole core is within its guard of 16 KB gzipped, and needs only noble", async () => {
  const { code, inputs } = await bundle(`export * from "@ketama/ketama";`);
  const size = gzipSync(code, { level: 9 }).length;
  console.log(`the core is ${size} bytes gzipped`);
  assert.ok(size <= 16_384);
  assert.doesNotMatch(
    code,
    /\b(crypto|Buffer|Deno|WebAssembly|eval|process\.)\b/,
  );
  const packages = inputs.filter((path) => path.includes("node_modules"));
  assert.ok(packages.every((path) => path.includes("@noble/hashes")));
  assert.deepEqual(
    inputs.filter((path) => /src\/(dialects|pools|batch|vbucket)\//.test(path)),
    [],
  );
});

test("every dialect answers its recordings in workerd", async () => {
  await using worker = await startWorker(`
    import { Ring } from "@ketama/ketama";
    import { dialectByName } from "@ketama/ketama/dialects";
    export default {
      async fetch(request) {
        const { dialect, options, servers, vectors } = await request.json();
        const ring = new Ring(servers, { dialect: dialectByName(dialect, options) });
        return Response.json(vectors.map(([key]) => ring.get(key).address));
      },
    };`);
  for (const golden of goldenCases()) {
    const response = await fetch(worker.url, {
      method: "POST",
      body: JSON.stringify(golden),
    });
    assert.deepEqual(
      await response.json(),
      golden.vectors.map((row) => row[1]),
    );
  }
});

test("the core answers the golden vectors in workerd", async () => {
  await using worker = await startWorker(`
    import { Ring } from "@ketama/ketama";
    export default {
      async fetch(request) {
        const { file, keys } = await request.json();
        const ring = Ring.parse(Uint8Array.from(file));
        return Response.json(keys.map((key) => {
          const { server, hash, point } = ring.locate(key);
          return [key, server.address, hash, point];
        }));
      },
    };`);
  for (const { serverFile, vectors } of goldenCases("libketama")) {
    const utf8 = readGolden(`libketama/${serverFile}`);
    for (const file of [utf8, Buffer.from(`\ufeff${utf8}`, "utf16le")]) {
      const response = await fetch(worker.url, {
        method: "POST",
        body: JSON.stringify({
          file: [...file],
          keys: vectors.map(([key]) => key),
        }),
      });
      assert.deepEqual(await response.json(), vectors);
    }
  }
});
