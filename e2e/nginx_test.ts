import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { Ring } from "../mod.ts";
import { nginx } from "../src/dialects/mod.ts";
import { sampleKeys, tempDir } from "../src/test_support.ts";
import { freePort, startOrigin, startServer } from "./test_support.ts";

test("nginx sends each key to the origin that the dialect names", async () => {
  using dir = tempDir();
  await using stack = new AsyncDisposableStack();
  const pool = [];
  for (const [weight, path] of [[1], [3], [2], [2, dir.file("origin.sock")]]) {
    pool.push({ address: stack.use(await startOrigin(path)).address, weight });
  }
  const port = await freePort();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  writeFileSync(
    dir.file("nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off;
      ${temporary.map((kind) => `${kind}_temp_path ${kind};`).join(" ")}
      upstream origins {
        hash $uri consistent;
        ${
      pool.map(({ address, weight }) => `server ${address} weight=${weight};`)
        .join(" ")
    }
      }
      server { listen 127.0.0.1:${port}; location / { proxy_pass http://origins; } }
    }`,
  );
  stack.use(
    await startServer([
      "nginx",
      "-p",
      dir.path,
      "-c",
      "nginx.conf",
      "-e",
      "stderr",
    ], port),
  );

  const ring = new Ring(pool, { dialect: nginx() });
  for (
    const key of sampleKeys(250).flatMap((key) => [`/${key}`, `/ключ/${key}`])
  ) {
    const response = await fetch(`http://127.0.0.1:${port}${key}`);
    assert.equal(await response.text(), ring.get(key).address, key);
  }
});
