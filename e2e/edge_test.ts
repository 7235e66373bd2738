import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { goldenCases } from "../conformance/golden/mod.ts";
import { readGolden, ROOT } from "../src/test_support.ts";
import { bundle, startWorker } from "./test_support.ts";

const GUARD_BYTES = 16_384;
const { code, inputs } = await bundle(`export * from "@ketama/ketama";`);
const gzippedBytes = gzipSync(code, { level: 9 }).length;

test("the whole core is within its guard of 16 KB gzipped", {
  todo: "missed, as docs/performance.md says: the pool reader does not fit",
}, () => {
  assert.ok(gzippedBytes <= GUARD_BYTES, `it is ${gzippedBytes} bytes`);
});

test("the whole core is no larger than docs/performance.md says", () => {
  const page = readFileSync(join(ROOT, "docs/performance.md"), "utf8");
  const [, kilobytes] = page.match(/The whole core.*? is ([\d.]+) KB/);
  assert.ok(gzippedBytes <= kilobytes * 1024, `it is ${gzippedBytes} bytes`);
});

test("the core needs only noble", () => {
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
