import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { Ring } from "../../mod.ts";
import { custom } from "../../src/dialects/mod.ts";
import { readGolden } from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

const GROUPCACHE = {
  label: "{index}{address}",
  digests: 50,
  digestsPer: "server",
  pointHash: "crc32",
  keyHash: "crc32",
  sharedPoint: "last-listed",
};
const { vectors } = goldenCases().find(({ id }) => id === "groupcache/three");
const FILES = {
  "pool": readGolden("groupcache/three.servers"),
  "recipe.json": JSON.stringify(GROUPCACHE),
};

test("--recipe takes a file as editors save it, a report, or JSON", () => {
  const pretty = JSON.stringify(GROUPCACHE, null, "\t").replaceAll(
    "\n",
    "\r\n",
  );
  using dir = workspace({
    ...FILES,
    "windows.json": Buffer.from(`\ufeff${pretty}`, "utf16le"),
    "report.json": JSON.stringify({ passed: false, recipe: GROUPCACHE }),
  });
  const input = vectors.map(([key]) => `${key}\n`).join("");
  const rows = vectors.map((row) => `${row.join("\t")}\n`).join("");
  for (const recipe of ["recipe.json", "windows.json", "report.json", pretty]) {
    assert.equal(
      dir.output(["get", "pool", "--recipe", recipe], { input }),
      rows,
    );
  }
});

test("diff takes a recipe for either side, and snapshot records one", () => {
  using dir = workspace(FILES);
  for (
    const flags of [
      "--old-recipe recipe.json --new-dialect groupcache",
      "--recipe recipe.json --old-dialect groupcache",
      "--dialect groupcache --points 50 --new-recipe recipe.json",
    ]
  ) {
    assert.equal(
      JSON.parse(dir.output(`diff pool pool --json ${flags}`)).moved,
      0,
    );
  }
  assert.ok(
    JSON.parse(dir.output("diff pool pool --json --new-recipe recipe.json"))
      .moved > 0.5,
  );
  dir.output("snapshot pool out --recipe recipe.json");
  const ring = Ring.fromSnapshot(readFileSync(dir.file("out")), {
    dialect: custom(GROUPCACHE),
  });
  for (const [key, address] of vectors) {
    assert.equal(ring.get(key).address, address);
  }
});

test("a recipe that cannot be followed is refused with its cause", () => {
  using dir = workspace({
    ...FILES,
    "bad.json": '{"digests": "many"}',
    "loose.json": "{digests: 3}",
    "report.json": '{"recipe": null}',
  });
  for (
    const [flags, cause] of [
      ["--recipe bad.json", /bad.json: digests must be a whole number/],
      ["--recipe loose.json", /loose.json: it is not JSON/],
      ["--recipe report.json", /recipe is null/],
      ["--recipe missing.json", /missing.json: there is no such file/],
      ["--recipe /dev/zero", /the limit is 8 MiB/],
      ["--dialect custom", /add --recipe FILE/],
      ["--recipe recipe.json --dialect nginx", /--dialect nginx with --recipe/],
      ["--recipe recipe.json --hash md5", /--hash with --recipe/],
    ]
  ) dir.assertRefuses(`get pool key ${flags}`, cause);
});
