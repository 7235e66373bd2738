import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { goldenCases } from "../conformance/golden/mod.ts";
import { readGolden } from "../src/test_support.ts";
import { startWorker } from "./test_support.ts";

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
