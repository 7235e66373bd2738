// `deno test --doc` runs the TypeScript in the docs. This runs their terminal
// sessions: each `$ command` in a `console` block must print what follows it.
import assert from "node:assert/strict";
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { KETAMA, run } from "../cli/test_support.ts";
import { ROOT, tempDir } from "../src/test_support.ts";

const pages = [
  "README.md",
  ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`),
].filter((name) => name.endsWith(".md"));

/** A line that is only `…` stands for any number of lines. */
function pattern(shown) {
  const escaped = shown.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/^…\n/gm, "(.*\\n)*")}$`);
}

for (const page of pages) {
  const text = readFileSync(join(ROOT, page), "utf8");
  const sessions = [...text.matchAll(/```console\n(.*?)```/gs)].map((m) =>
    m[1]
  );
  if (sessions.length) {
    test(`${page}: the terminal sessions are real`, () => {
      using dir = tempDir();
      for (const folder of ["examples", "conformance"]) {
        cpSync(join(ROOT, folder), dir.file(folder), { recursive: true });
      }
      const quoted = KETAMA.map((word) => `'${word}'`).join(" ");
      writeFileSync(dir.file("ketama"), `#!/bin/sh\nexec ${quoted} "$@"\n`, {
        mode: 0o755,
      });
      const env = {
        ...process.env,
        PATH: `${dir.path}:${process.env.PATH}`,
        NODE_PATH: join(ROOT, "node_modules"),
      };
      for (const step of sessions.join("").split(/^\$ /m).slice(1)) {
        const [, command, shown] = step.match(/(.*)\n([^]*)/);
        const inCheckout = /^(npx -y )?deno/.test(command);
        const { stdout } = inCheckout
          ? run(["sh", "-c", command])
          : run(["sh", "-c", `exec 2>&1; ${command}`], { cwd: dir.path, env });
        assert.ok(pattern(shown).test(stdout), `$ ${command}\n${stdout}`);
      }
    });
  }
}

test("every link in the docs leads to a file", () => {
  for (const page of pages) {
    const text = readFileSync(join(ROOT, page), "utf8");
    for (const [, target] of text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)) {
      assert.ok(
        existsSync(join(ROOT, page, "..", target)),
        `${page}: ${target}`,
      );
    }
  }
});
