import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build } from "esbuild";
import { run } from "../cli/test_support.ts";
import { readPool } from "../src/pools/mod.ts";
import { ROOT, tempDir } from "../src/test_support.ts";
import { startWorker } from "./test_support.ts";

const PROXY = `live:
  listen: 127.0.0.1:22121
  servers:
    - 127.0.0.1:11211:1 one
    - 127.0.0.1:11212:1 two
`;
const withSetting = (line) =>
  PROXY.replace("  servers", `  ${line}\n  servers`);

test("the reader warns of a twemproxy file exactly where twemproxy refuses it", () => {
  using dir = tempDir();
  const verdicts = new Set();
  for (
    const file of [
      PROXY,
      `# a comment\n${PROXY}`.replaceAll("\n", "\r\n"),
      PROXY.replaceAll("    -", "  -"),
      PROXY.replace(/- (.*)/g, '- "$1"'),
      `---\n${PROXY}`,
      PROXY.replace("live:", "live: &live"),
      PROXY.replace(/ {2}listen.*\n/, ""),
      PROXY.replace(/servers:[^]*/, "servers: [127.0.0.1:11211:1]\n"),
      PROXY.replace(" one", "  one"),
      PROXY.replaceAll("    -", "\t-"),
      PROXY + PROXY.replace("live", "other"),
      PROXY + PROXY.replace("live", "other").replace("22121", "22122"),
      `global:\n  workers: 2\n${PROXY}`,
      `pools:\n${PROXY.replace(/^(?=.)/gm, "  ")}`,
      ...[
        ...[
          "timeout: 400",
          "timeout: 1s",
          "preconnect: true",
          "preconnect: yes",
        ],
        ...[
          "server_connections: 0",
          "redis_auth: a",
          "redis: true\n  redis_auth: a",
        ],
        ...[
          "tcpkeepalive: true",

          "redis_db: 1",
          "workers: 2",
        ],
        ...["client_connections: 0", "backlog: 1024", "hash: !!str md5"],
      ].map(withSetting),
    ]
  ) {
    writeFileSync(dir.file("proxy.yml"), file);
    const { status } = run(["nutcracker", "-t", "-c", dir.file("proxy.yml")]);
    let isWarned = false;
    readPool(file, {
      pool: "live",
      onWarning: ({ message }) => isWarned ||= message.includes("would refuse"),
    });
    assert.equal(isWarned, status !== 0, file);
    verdicts.add(isWarned);
  }
  assert.equal(verdicts.size, 2);
});

test("readPool reads every sample in workerd", async () => {
  const folder = join(ROOT, "src/pools/testdata/pools");
  const expected = JSON.parse(
    readFileSync(join(folder, "expected.json"), "utf8"),
  );
  await using worker = await startWorker(`
    import { readPool } from "@ketama/ketama/pools";
    export default {
      async fetch(request) {
        const file = new Uint8Array(await request.arrayBuffer());
        const pool = new URL(request.url).searchParams.get("pool");
        const { servers } = readPool(file, { pool, onWarning() {} });
        return Response.json(servers.map((each) => [each.address, each.weight]));
      },
    };`);
  for (const [name, { servers, flags = [] }] of Object.entries(expected)) {
    if (!servers) continue;
    const body = readFileSync(join(folder, name));
    const pool = flags.find((_, i) => flags[i - 1] === "--pool");
    const url = new URL(pool ? `?pool=${pool}` : "", worker.url);
    const response = await fetch(url, { method: "POST", body });
    assert.deepEqual(await response.json(), servers, name);
  }
});

test("the command line loads the YAML library only on demand", async () => {
  const { metafile: { inputs } } = await build({
    entryPoints: ["cli/main.ts"],
    absWorkingDir: ROOT,
    ...{ bundle: true, write: false, metafile: true },
    ...{ platform: "node", format: "esm", packages: "external" },
  });
  const loaded = new Set(["cli/main.ts"]);
  for (const file of loaded) {
    for (const { path, kind } of inputs[file]?.imports ?? []) {
      // Commands may be loaded on demand too, and each reads a pool.
      if (kind === "import-statement" || path.startsWith("cli/")) {
        loaded.add(path);
      }
    }
  }
  assert.ok(loaded.has("src/pools/pool_reader.ts"));
  assert.ok(!loaded.has("yaml"));
});
