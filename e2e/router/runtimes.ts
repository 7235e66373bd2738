// Starts the gateway on each runtime, served as that runtime's users would.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { output } from "../../cli/test_support.ts";
import { tempDir } from "../../src/test_support.ts";
import {
  BUN,
  bundle,
  freePort,
  startServer,
  startWorker,
} from "../test_support.ts";

const GATEWAY = `export { default } from "./e2e/router/gateway.ts";`;
const NODE_SERVER = createRequire(import.meta.url).resolve("@hono/node-server");

/** `serve` is code that has `options` in scope. */
async function startScript(command, serve) {
  using dir = tempDir();
  const port = await freePort();
  writeFileSync(dir.file("gateway.mjs"), (await bundle(GATEWAY)).code);
  writeFileSync(
    dir.file("main.mjs"),
    `import gateway from "./gateway.mjs";
    const options = { hostname: "127.0.0.1", port: ${port}, fetch: gateway.fetch };
    ${serve}`,
  );
  return {
    url: `http://127.0.0.1:${port}`,
    ...await startServer([...command, dir.file("main.mjs")], port),
  };
}

export const RUNTIMES = {
  deno: () =>
    startScript(
      [process.execPath, "run", "-A", "--no-config"],
      "Deno.serve(options, options.fetch);",
    ),
  // The binary itself, so that stopping it leaves no process behind npx.
  bun: () =>
    startScript(
      [output([...BUN, "-p", "process.execPath"]).trim()],
      "Bun.serve(options);",
    ),
  node: () =>
    startScript(
      ["node"],
      `(await import(${JSON.stringify(NODE_SERVER)})).serve(options);`,
    ),
  workerd: () => startWorker(GATEWAY),
  "workerd with enable_request_signal": () =>
    startWorker(GATEWAY, {}, ["enable_request_signal"]),
};
