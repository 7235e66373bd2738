// Next.js replaces `fetch` with one that has a cache of its own.
import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { tempDir } from "../src/test_support.ts";
import { ask, startScriptedOrigin } from "./router/scene.ts";
import { bundle, freePort, startServer } from "./test_support.ts";

const PACKAGES = ["next@16.5.3", "react@19.3.1", "react-dom@19.3.1"];
const NEXT = ["node", "node_modules/next/dist/bin/next"];
/** With these, Next.js makes no request of its own. */
const OFFLINE = {
  env: { NEXT_TELEMETRY_DISABLED: "1", NEXT_IGNORE_INCORRECT_LOCKFILE: "1" },
  config: { experimental: { agentUpgrade: false } },
};

const ROUTER = `export { Ring } from "@ketama/ketama/ring";
  export { createRouter } from "@ketama/ketama/router";`;

/** Makes Next.js cache a `fetch` that says nothing, as version 14 did. */
const CACHE_BY_DEFAULT = `export const fetchCache = "default-cache";`;
const ROUTES = [
  { name: "node" },
  { name: "edge", config: `export const runtime = "edge";` },
  { name: "caching", config: CACHE_BY_DEFAULT },
  { name: "own-fetch", config: CACHE_BY_DEFAULT, fetch: "(r) => fetch(r)" },
];

async function startNext(dir, origin) {
  const files = {
    "package.json": "{}",
    "next.config.mjs": `export default ${JSON.stringify(OFFLINE.config)};`,
    "ketama.js": (await bundle(ROUTER)).code,
  };
  for (const { name, config = "", fetch } of ROUTES) {
    files[`app/${name}/route.js`] = `
      import { createRouter, Ring } from "../../ketama.js";
      const router = createRouter(new Ring(["${origin.address}"]), { fetch: ${fetch} });
      ${config}
      export { router as GET, router as POST };`;
  }
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(dir.file(name)), { recursive: true });
    writeFileSync(dir.file(name), text);
  }
  const options = { cwd: dir.path, env: { ...process.env, ...OFFLINE.env } };
  const flags = ["--prefer-offline", "--ignore-scripts", "--no-audit"];
  output(["npm", "install", ...flags, ...PACKAGES], options);
  output([...NEXT, "build"], options);
  const port = await freePort();
  const command = [...NEXT, "start", "-H", "127.0.0.1", "-p", String(port)];
  return {
    url: `http://127.0.0.1:${port}`,
    ...await startServer(command, port, options),
  };
}

test("the router in a Next.js route", async (context) => {
  using dir = tempDir();
  await using origin = await startScriptedOrigin();
  await using next = await startNext(dir, origin);

  for (const { name } of ROUTES) {
    await context.test(`${name}: every request reaches the origin`, async () => {
      origin.handle = (_, response) =>
        response.end(`${origin.requests.length}`);
      const requests = [
        { method: "POST", body: "the same order" },
        {},
        { headers: { "cache-control": "no-store" } },
        { headers: { "if-none-match": '"old"' } },
        { method: "POST", body: "x", headers: { "if-match": '"v1"' } },
      ];
      for (const init of requests) {
        origin.requests.length = 0;
        const texts = [];
        for (let i = 0; i < 5; i++) {
          texts.push((await ask(next.url, `/${name}`, init)).text);
        }
        assert.equal(texts.join(), "1,2,3,4,5", JSON.stringify(init));
      }
    });
  }

  for (const { name } of ROUTES) {
    await context.test(`${name}: a conditional request gains no directive`, async () => {
      origin.answerWith(304, {}, "");
      const headers = { "if-none-match": '"v1"' };
      assert.equal((await ask(next.url, `/${name}`, { headers })).status, 304);
      const seen = origin.requests.at(-1).headers;
      // In these two, Next.js hides the dispatcher or drops it.
      const none = ["edge", "own-fetch"].includes(name) ? "" : undefined;
      assert.deepEqual(
        [seen["if-none-match"], seen["cache-control"], seen.pragma],
        ['"v1"', none, none],
      );
    });
  }
});
