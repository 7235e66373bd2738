// Node's `fetch` would keep all of an upload, and no benchmark runs on Node.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { tempDir } from "../src/test_support.ts";
import { bundle } from "./test_support.ts";

const MEBIBYTES = 128;

const ROUTER = `export { Ring } from "@ketama/ketama";
  export { createRouter } from "@ketama/ketama/router";`;

/** Prints the MiB that arrived, and those still held as the last was sent. */
const UPLOAD = `import { once } from "node:events";
  import { createServer } from "node:http";
  import { createRouter, Ring } from "./router.mjs";

  const MIB = 2 ** 20;
  let arrived = 0;
  const origin = createServer((request, response) => {
    request.on("data", ({ length }) => arrived += length / MIB);
    request.on("end", () => response.end());
  });
  await once(origin.listen(0, "127.0.0.1"), "listening");

  let held;
  async function* chunks() {
    for (let i = 0; i < ${MEBIBYTES}; i++) yield new Uint8Array(MIB);
    gc();
    held = process.memoryUsage().arrayBuffers / MIB;
  }
  const router = createRouter(new Ring(["127.0.0.1:" + origin.address().port]));
  const init = { method: "POST", body: chunks(), duplex: "half" };
  await router(new Request("https://www.example/", init));
  console.log(JSON.stringify({ arrived, held }));
  origin.close().closeAllConnections();`;

test("on Node, an upload does not pile up in the router", async () => {
  using dir = tempDir();
  writeFileSync(dir.file("router.mjs"), (await bundle(ROUTER)).code);
  writeFileSync(dir.file("main.mjs"), UPLOAD);
  const { arrived, held } = JSON.parse(
    output(["node", "--expose-gc", dir.file("main.mjs")]),
  );
  assert.equal(arrived, MEBIBYTES);
  assert.ok(held < MEBIBYTES / 2, `${held} MiB`);
});
