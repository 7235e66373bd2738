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
import { KETAMA, run, workspace } from "../cli/test_support.ts";
import { addresses, ROOT, tempDir } from "../src/test_support.ts";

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
      cpSync(
        join(ROOT, "conformance/adapters"),
        dir.file("node_modules/@ketama/ketama/conformance/adapters"),
        { recursive: true },
      );
      const quoted = KETAMA.map((word) => `'${word}'`).join(" ");
      writeFileSync(dir.file("ketama"), `#!/bin/sh\nexec ${quoted} "$@"\n`, {
        mode: 0o755,
      });
      const env = {
        ...process.env,
        PATH: `${dir.path}:${process.env.PATH}`,
        NODE_PATH: join(ROOT, "node_modules"),
      };
      delete env.NODE_EXTRA_CA_CERTS;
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

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(path) {
  return [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map((
    [, title],
  ) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
}

test("every link in the docs leads to a file, and to a heading in it", () => {
  const broken = [];
  for (const page of pages) {
    const text = readFileSync(join(ROOT, page), "utf8");
    for (const [, link] of text.matchAll(/\]\((?!https?:)([^)]+)/g)) {
      const [file, anchor] = link.split("#");
      const path = file ? join(ROOT, page, "..", file) : join(ROOT, page);
      if (!existsSync(path) || (anchor && !anchorsOf(path).includes(anchor))) {
        broken.push(`${page}: ${link}`);
      }
    }
  }
  assert.deepEqual(broken, []);
});

test("the table of how far dialects differ is what diff prints", () => {
  const equal = (size, port) =>
    addresses(size).map((each) => each.replace("11211", port) + "\n").join("");
  const pools = [
    equal(7, 11211),
    equal(10, 11211),
    equal(10, 11212),
    readFileSync(join(ROOT, "examples/pool.servers")),
  ];
  using dir = workspace({ ...pools });
  const text = readFileSync(join(ROOT, "docs/dialects.md"), "utf8");
  const rows = [...text.matchAll(/^\| `(\S+)` +\|(.*%.*)\|$/gm)];
  assert.ok(rows.length >= 9);
  for (const [, name, cells] of rows) {
    const printed = pools.map((_, i) => {
      const { moved, estimatedFrom } = JSON.parse(
        dir.output(`diff ${i} ${i} --new-dialect ${name} --json`),
      );
      return `${estimatedFrom ? "~" : ""}${(100 * moved).toFixed(1)}%`;
    });
    assert.deepEqual(
      cells.split("|").map((cell) => cell.trim()),
      printed,
      name,
    );
  }
});
