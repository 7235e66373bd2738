// `ownersOf` and a snapshot's module, on each real runtime.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { output, workspace } from "../cli/test_support.ts";
import { goldenCases } from "../conformance/golden/mod.ts";
import { Ring } from "../mod.ts";
import { readGolden, ROOT, sampleKeys, tempDir } from "../src/test_support.ts";
import { BUN, bundle, startWorker } from "./test_support.ts";

/** Source of `answer(cases)`, which also says whether SIMD was available. */
const ANSWER = `
  import { Ring } from "@ketama/ketama";
  import { ownersOf } from "@ketama/ketama/batch";
  import { dialectByName } from "@ketama/ketama/dialects";
  import { simdMd5 } from "./src/batch/simd_md5.ts";

  function answer(cases) {
    const addresses = cases.map(({ dialect, options, servers, vectors }) => {
      const ring = new Ring(servers, {
        dialect: dialectByName(dialect, options),
        onWarning() {},
      });
      const owners = ownersOf(ring, vectors.map(([key]) => key));
      return Array.from(owners, (owner) => ring.servers[owner].address);
    });
    return { addresses, hasSimd: simdMd5() !== undefined };
  }`;

const cases = goldenCases();
const addresses = cases.map(({ vectors }) =>
  vectors.map(([, address]) => address)
);

const RUNTIMES = {
  "Deno": { command: [process.execPath, "run", "-A"], hasSimd: true },
  "Bun": { command: BUN, hasSimd: true },
  "Node": { command: ["node"], hasSimd: true },
  "Node with no WebAssembly": {
    command: ["node", "--jitless"],
    hasSimd: false,
  },
};

for (const [name, { command, hasSimd }] of Object.entries(RUNTIMES)) {
  test(`the golden vectors pass through ownersOf on ${name}`, async () => {
    using dir = tempDir();
    const { code } = await bundle(`${ANSWER}
      export { answer };`);
    writeFileSync(dir.file("answer.mjs"), code);
    writeFileSync(
      dir.file("main.mjs"),
      `import { answer } from "./answer.mjs";
      import { readFileSync } from "node:fs";
      console.log(JSON.stringify(answer(JSON.parse(readFileSync(0, "utf8")))));`,
    );
    const printed = output([...command, dir.file("main.mjs")], {
      input: JSON.stringify(cases),
    });
    assert.deepEqual(JSON.parse(printed), { addresses, hasSimd });
  });
}

test("the golden vectors pass through ownersOf in workerd, which falls back", async () => {
  await using worker = await startWorker(`${ANSWER}
    export default {
      fetch: async (request) => Response.json(answer(await request.json())),
    };`);
  const body = JSON.stringify(cases);
  const response = await fetch(worker.url, { method: "POST", body });
  assert.deepEqual(await response.json(), { addresses, hasSimd: false });
});

test("a snapshot's module is strict TypeScript, and loads on Node 20", async () => {
  const [{ serverFile, vectors: [[key, address]] }] = goldenCases("libketama");
  using dir = workspace({ pool: readGolden(`libketama/${serverFile}`) });
  dir.output("snapshot pool ring.ts");
  const config = join(ROOT, "deno.json");
  output([process.execPath, "check", "-c", config, dir.file("ring.ts")]);
  // Node 20 has no Uint8Array.fromBase64, so the module decodes by itself.
  const { code } = await bundle(`
    import ring from ${JSON.stringify(dir.file("ring.ts"))};
    console.log(ring.get(${JSON.stringify(key)}).address);`);
  writeFileSync(dir.file("main.mjs"), code);
  assert.equal(output(["node", dir.file("main.mjs")]), `${address}\n`);
});

test("a Worker imports a ring of 1,000 servers that ketama snapshot wrote", async () => {
  const servers = Array.from({ length: 1000 }, (_, i) => `cache-${i}:11211`);
  using dir = workspace({ pool: servers.join("\n") });
  dir.output("snapshot pool ring.js");
  await using worker = await startWorker(`
    import ring from ${JSON.stringify(dir.file("ring.js"))};
    export default {
      async fetch(request) {
        const keys = await request.json();
        return Response.json(keys.map((key) => ring.get(key).address));
      },
    };`);
  const keys = sampleKeys(20_000);
  const body = JSON.stringify(keys);
  const answers = await (await fetch(worker.url, { method: "POST", body }))
    .json();
  const built = new Ring(servers);
  assert.deepEqual(answers, keys.map((key) => built.get(key)));
  assert.equal(new Set(answers).size, servers.length);
});
