import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { Ring } from "../mod.ts";
import { readPool } from "../src/pools/mod.ts";
import { sampleKeys, tempDir } from "../src/test_support.ts";
import { freePort, startOrigin, startServer } from "./test_support.ts";

const TEMPORARY = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];

/** The bodies of upstream blocks, over three TCP origins and a socket. */
const upstreams = ([a, b, c, socket]) => ({
  weights: `hash $uri consistent;
    server ${a}; server ${b} weight=3; server ${c} weight=2;
    server ${socket} weight=2;`,
  written_oddly: `least_conn; # server ${socket};
    server "${a}"
      max_fails=0 weight=2;server '${b}';
    hash "\${uri}" consistent; keepalive 4;`,
  one_down: `hash $uri consistent;
    server ${a}; server ${b} weight=2 down; server ${c};`,
  down_and_up: `hash $uri consistent;
    server ${a} weight=3 down; server ${a}; server ${b}; server ${b} weight=2;`,
  with_backup: `server ${a}; server ${b} backup; server ${c};
    hash $uri consistent;`,
  mostly_down: `hash $uri consistent;
    server ${a}; server ${b}; server ${c} weight=40 down;`,
});

test("nginx sends each key where the pool read from its configuration says", async (t) => {
  using dir = tempDir();
  await using stack = new AsyncDisposableStack();
  const addresses = [];
  for (
    const path of [undefined, undefined, undefined, dir.file("origin.sock")]
  ) {
    addresses.push(stack.use(await startOrigin(path)).address);
  }
  const blocks = Object.entries(upstreams(addresses));
  const port = await freePort();
  const file = `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off;
      ${TEMPORARY.map((kind) => `${kind}_temp_path ${kind};`).join(" ")}
      ${blocks.map(([name, body]) => `upstream ${name} { ${body} }`).join("\n")}
      server {
        listen 127.0.0.1:${port};
        ${
    blocks.map(([name]) => `location /${name}/ { proxy_pass http://${name}; }`)
      .join("\n")
  }
      }
    }`;
  writeFileSync(dir.file("nginx.conf"), file);
  const command = ["nginx", "-p", dir.path, "-c", "nginx.conf", "-e", "stderr"];
  stack.use(await startServer(command, port));

  for (const [pool] of blocks) {
    await t.test(pool, async () => {
      const warnings = [];
      const onWarning = ({ message }) => warnings.push(message);
      const { servers, dialect } = readPool(file, { pool, onWarning });
      const ring = new Ring(servers, { dialect });
      const keys = sampleKeys(120)
        .flatMap((key) => [`/${pool}/${key}`, `/${pool}/ключ/${key}`]);
      const strays = [];
      for (const key of keys) {
        const response = await fetch(`http://127.0.0.1:${port}${key}`);
        if (await response.text() !== ring.get(key).address) strays.push(key);
      }
      // Where nginx leaves the ring, the reader must have said so.
      const isWarned = warnings.some((text) => text.includes("round-robin"));
      assert.equal(isWarned, pool === "mostly_down");
      assert.equal(strays.length > 0, isWarned, strays.join());
    });
  }
});
