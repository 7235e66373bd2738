import assert from "node:assert/strict";
import { build } from "esbuild";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { ROOT, tempDir } from "../src/test_support.ts";
import { BUN } from "./test_support.ts";

// The watcher is never closed, so the program ends only if it lets go.
const PROGRAM = `
  import { writeFileSync } from "node:fs";
  import { watchRing } from "./src/watch/mod.ts";
  const work = setInterval(() => {}, 1000);
  const pool = await watchRing("pool", {
    onChange() {
      console.log(pool.current.get("key").address);
      clearInterval(work);
    },
  });
  writeFileSync("pool", "b:1\\t1\\n");`;

const RUNTIMES = {
  Deno: [process.execPath, "run", "-A"],
  Bun: BUN,
  Node: ["node"],
};

for (const [name, command] of Object.entries(RUNTIMES)) {
  test(`on ${name}, the watcher reloads and lets the process end`, async () => {
    using dir = tempDir();
    writeFileSync(dir.file("pool"), "a:1\t1\n");
    await build({
      stdin: { contents: PROGRAM, resolveDir: ROOT },
      outfile: dir.file("main.mjs"),
      ...{ bundle: true, platform: "node", format: "esm" },
    });
    const options = { cwd: dir.path, timeout: 60_000 };
    assert.equal(output([...command, "main.mjs"], options), "b:1\n");
  });
}
