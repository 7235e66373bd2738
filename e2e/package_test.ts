import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { output } from "../cli/test_support.ts";
import { ROOT, tempDir } from "../src/test_support.ts";
import { BUN, readJson } from "./test_support.ts";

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
    mapValues(jsr.exports, (source) => {
      const built = `./dist/${source.slice("./".length, -".ts".length)}`;
      return {
        types: [`${built}.d.ts`, source],
        bun: source,
        default: `${built}.js`,
      };
    }),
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
  assert.equal(
    readJson("conformance/std/deno.json").imports[noble],
    jsr.imports[noble],
  );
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

function pack(checkout) {
  output(["npm", "install", "--ignore-scripts"], { cwd: checkout });
  const printed = output(["npm", "pack"], { cwd: checkout });
  return join(checkout, printed.trim().split("\n").at(-1));
}

const gitUrl = (checkout) => `git+file://${checkout}`;
const INSTALLED = "node_modules/@ketama/ketama";

const INSTALLS = {
  "npm, from a packed file": {
    add: (checkout) => ["npm", "install", pack(checkout)],
    runtime: ["node"],
    commands: [
      ["node_modules/.bin/ketama"],
      ["node", `${INSTALLED}/dist/cli/main.js`],
    ],
  },
  "npm, from a git URL": {
    add: (checkout) => ["npm", "install", gitUrl(checkout)],
    runtime: ["node"],
    commands: [["npx", "--no", "ketama"]],
  },
  "Bun, from a git URL": {
    add: (checkout) => [...BUN, "add", gitUrl(checkout)],
    runtime: BUN,
    commands: [[...BUN, "run", "ketama"], [...BUN, "run", "--bun", "ketama"]],
  },
};

for (const [name, { add, runtime, commands }] of Object.entries(INSTALLS)) {
  test(`installed by ${name}: the imports, types, command and adapters work`, () => {
    using dir = tempDir();
    copyCheckout(dir.file("checkout"));
    const cwd = dir.file("app");
    mkdirSync(cwd);
    const write = (file, text) => writeFileSync(join(cwd, file), text);
    write("package.json", "{}");
    output(add(dir.file("checkout")), { cwd });

    write("pool", "10.0.0.1:11211\n10.0.0.2:11211\n10.0.0.3:11211\n");
    write(
      "app.mjs",
      `${specifiers.map((each) => `import "${each}";`).join("")}
      import { Ring } from "@ketama/ketama";
      import { readFileSync } from "node:fs";
      console.log(Ring.parse(readFileSync("pool")).get("k0").address);`,
    );
    assert.equal(output([...runtime, "app.mjs"], { cwd }), "10.0.0.3:11211\n");

    write(
      "typed.mts",
      `import { Ring } from "@ketama/ketama";
      // @ts-expect-error: a ring of strings gives a string.
      export const port: number = new Ring(["a:1"]).get("k");`,
    );
    const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
    const flags = "--noEmit --strict --allowImportingTsExtensions " +
      "--skipLibCheck --target es2023 --module nodenext";
    output(["node", tsc, ...flags.split(" "), "typed.mts"], { cwd });

    for (const command of commands) {
      assert.equal(
        output([...command, "get", "pool"], { cwd, input: "k0" }),
        "k0\t10.0.0.3:11211\n",
      );
    }
    const adapter = `${INSTALLED}/conformance/adapters/reference.py`;
    assert.ok(existsSync(join(cwd, adapter)));
  });
}
