import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { formatServers, Ring } from "../../mod.ts";
import { nginx } from "../../src/dialects/mod.ts";
import { workspace } from "../test_support.ts";

test("snapshot writes a ring that gives the recorded answers", () => {
  const [{ servers, vectors }] = goldenCases("nginx");
  using dir = workspace({ pool: formatServers(servers) });
  const { stderr } = dir.ketama("snapshot pool out --dialect nginx");
  assert.match(stderr, /Ring.fromSnapshot\(bytes, { dialect: nginx\(\) }\)/);
  const ring = Ring.fromSnapshot(readFileSync(dir.file("out")), {
    dialect: nginx(),
  });
  for (const [key, address] of vectors) {
    assert.equal(ring.get(key).address, address);
  }
});

test("snapshot loses no file to a slip", () => {
  using dir = workspace({ pool: "a:1\t1\n", bad: "a:1\t0\n", out: "kept" });
  dir.assertRefuses("snapshot pool ./pool", /it is the input/);
  dir.assertRefuses("snapshot bad out", /bad, line 1/);
  assert.equal(readFileSync(dir.file("out"), "utf8"), "kept");
});
