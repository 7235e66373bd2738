import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { ROOT, tempDir } from "../src/test_support.ts";
import { readJson } from "./test_support.ts";

const npm = readJson("package.json");
const jsr = readJson("jsr.json");
const specifiers = Object.keys(jsr.exports).map((name) =>
  jsr.name + name.slice(1)
);

test("package.json, jsr.json and deno.json agree", () => {
  assert.deepEqual([npm.name, npm.version], [jsr.name, jsr.version]);
  const mapValues = (object, change) =>
    Object.fromEntries(
      Object.entries(object).map(([k, v]) => [k, change(v, k)]),
    );
  assert.deepEqual(
    npm.exports,
    mapValues(jsr.exports, (path) => `./dist/${path.slice(2, -3)}.js`),
  );
  assert.deepEqual(
    jsr.imports,
    mapValues(npm.dependencies, (version, name) => `npm:${name}@${version}`),
  );
  assert.deepEqual(
    Object.entries(readJson("deno.json").imports),
    Object.values(jsr.exports).map((path, i) => [specifiers[i], path]),
  );
  const noble = "@noble/hashes";
  assert.equal(readJson("std/deno.json").imports[noble], jsr.imports[noble]);
});

test("JSR would take the package, and every symbol has docs", () => {
  output([
    process.execPath,
    ..."publish --dry-run --allow-dirty -c jsr.json".split(" "),
  ]);
  output([process.execPath, "doc", "--lint", ...Object.values(jsr.exports)]);
});

/** A repository of the working tree's files, so that nothing built is used. */
function copyCheckout(to) {
  const files = output(["git", "ls-files", "-co", "--exclude-standard"]);
  for (const file of files.trim().split("\n")) {
    if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(to, file));
  }
  const git = [
    "git",
    "-C",
    to,
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.com",
  ];
  for (const step of ["init", "add -A", "commit -m test"]) {
    output([...git, ...step.split(" ")]);
  }
}

const SOURCES = {
  "npm pack": (cwd) => {
    output(["npm", "install", "--ignore-scripts"], { cwd });
    return join(
      cwd,
      output(["npm", "pack"], { cwd }).trim().split("\n").at(-1),
    );
  },
  "a git URL": (checkout) => `git+file://${checkout}`,
};

for (const [name, source] of Object.entries(SOURCES)) {
  test(`installed from ${name}, the imports and the command work under Node`, () => {
    using dir = tempDir();
    copyCheckout(dir.file("checkout"));
    const cwd = dir.file("app");
    mkdirSync(cwd);
    writeFileSync(join(cwd, "package.json"), "{}");
    output(["npm", "install", source(dir.file("checkout"))], { cwd });
    writeFileSync(
      join(cwd, "pool"),
      "10.0.0.1:11211\n10.0.0.2:11211\n10.0.0.3:11211\n",
    );
    writeFileSync(
      join(cwd, "app.mjs"),
      `${specifiers.map((each) => `import "${each}";`).join("")}
      import { Ring } from "@ketama/ketama";
      import { readFileSync } from "node:fs";
      console.log(Ring.parse(readFileSync("pool")).get("k0").address);`,
    );
    assert.equal(output(["node", "app.mjs"], { cwd }), "10.0.0.3:11211\n");
    const ketama = join(cwd, "node_modules/.bin/ketama");
    assert.equal(
      output([ketama, "get", "pool"], { cwd, input: "k0" }),
      "k0\t10.0.0.3:11211\n",
    );
  });
}
