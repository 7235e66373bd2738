import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { Agent } from "node:http";
import { test } from "node:test";
import { tempDir } from "../src/test_support.ts";
import { RUNTIMES } from "./router/runtimes.ts";
import { ask, startScriptedOrigin } from "./router/scene.ts";
import { freePort, startServer } from "./test_support.ts";

const PATHS = Array.from(
  { length: 200 },
  (_, i) => `/a%20b/${i}.png?w=${i % 7}`,
);
const CALLERS = 8;
const ROUNDS = 4;

async function startNginx(servers) {
  using dir = tempDir();
  const port = await freePort();
  const lines = servers.map(({ address, weight }) =>
    `server ${address} weight=${weight};`
  );
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${kind};`);
  writeFileSync(
    dir.file("nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; ${temporary.join(" ")}
      upstream origins { hash $request_uri consistent; ${lines.join(" ")} }
      server { listen 127.0.0.1:${port}; location / { proxy_pass http://origins; } }
    }`,
  );
  const command = ["nginx", "-p", dir.path, "-c", "nginx.conf", "-e", "stderr"];
  return {
    url: `http://127.0.0.1:${port}`,
    ...await startServer(command, port),
  };
}

/** Asks for the paths, several at once, and gives who answered each. */
async function load(url, paths) {
  const agent = new Agent({ keepAlive: true });
  const answers = [];
  const queue = paths.entries();
  const caller = async () => {
    for (const [i, path] of queue) {
      const { status, text } = await ask(url, path, { agent });
      assert.equal(status, 200, path);
      answers[i] = text;
    }
  };
  try {
    await Promise.all(Array.from({ length: CALLERS }, caller));
  } finally {
    agent.destroy();
  }
  return answers;
}

for (const runtime of ["deno", "bun", "node", "workerd"]) {
  test(`on ${runtime} the router agrees with nginx, as an origin stops under load`, async () => {
    await using stack = new AsyncDisposableStack();
    const origins = [];
    for (let i = 0; i < 4; i++) {
      origins.push(stack.use(await startScriptedOrigin()));
    }
    const servers = origins.map(({ address }, i) => ({
      address,
      weight: i + 1,
    }));
    const nginx = stack.use(await startNginx(servers));
    const router = stack.use(await RUNTIMES[runtime]());
    const body = JSON.stringify({ servers, isNginx: true, options: {} });
    await ask(router.url, "/_control", { method: "PUT", body });

    const before = await load(nginx.url, PATHS);
    assert.equal(new Set(before).size, origins.length);
    assert.deepEqual(await load(router.url, PATHS), before);

    // It leaves some requests unanswered, and stops with them in hand.
    const doomed = origins[2];
    doomed.requests.length = 0;
    doomed.handle = (_, response) => {
      if (doomed.requests.length <= 20) response.end(doomed.address);
      else if (doomed.requests.length === 25) doomed.stop();
    };
    const during = await load(router.url, Array(ROUNDS).fill(PATHS).flat());
    const after = await load(nginx.url, PATHS);
    assert.ok(!after.includes(doomed.address));
    for (const [i, address] of during.entries()) {
      const at = i % PATHS.length;
      const allowed = before[at] === doomed.address
        ? [before[at], after[at]]
        : [before[at]];
      assert.ok(allowed.includes(address), PATHS[at]);
    }
    assert.deepEqual(await load(router.url, PATHS), after);
  });
}
