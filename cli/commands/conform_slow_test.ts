import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "node:test";
import { goldenPath } from "../../src/test_support.ts";
import { KETAMA, workspace } from "../test_support.ts";

test("conform passes with --allow, and with the port's own --dialect", () => {
  const port = [...KETAMA, "get", "--dialect", "hashring"];
  using dir = workspace();
  for (const flags of ["--allow weights-double", "--dialect hashring"]) {
    const args = `conform --case equal-7 ${flags} --`.split(" ");
    assert.match(dir.output([...args, ...port]), /^PASS/);
  }
  assert.equal(dir.ketama("conform -- ./absent").status, 2);
  dir.assertRefuses("conform --allow typo -- true", /found "typo"/);
  dir.assertRefuses("conform --timeout soon -- true", /number of seconds/);
});

test("conform checks a port against a recipe, such as its own report's", () => {
  using dir = workspace();
  const recipe = { version: 1, label: "{index}@{address}", keyHash: "crc32" };
  writeFileSync(
    dir.file("report.json"),
    JSON.stringify({ verdict: "differs", conforms: false, recipe }),
  );
  const adapter = [...KETAMA, "get", "--recipe", JSON.stringify(recipe)];
  const args = "conform --case three-weighted --recipe report.json --".split(
    " ",
  );
  assert.match(
    dir.output([...args, ...adapter]),
    /^PASS: .* matches the recipe/,
  );
  assert.equal(dir.ketama([...args, ...KETAMA, "get"]).status, 1);
});

test("golden writes exactly the files in the repository, and overwrites no edit", () => {
  using dir = workspace();
  dir.output("golden out");
  const list = (root) =>
    readdirSync(root, { recursive: true })
      .filter((name) =>
        dirname(name) !== "." && statSync(`${root}/${name}`).isFile()
      )
      .sort().map((name) => [name, readFileSync(`${root}/${name}`, "utf8")]);
  assert.deepEqual(list(dir.file("out")), list(goldenPath("")));
  writeFileSync(dir.file("out/nginx/three.json"), "mine");
  dir.assertRefuses("golden out", /three.json: .*--force/);
  dir.output("golden out --force --dialect nginx");
  dir.output("golden out");
});
