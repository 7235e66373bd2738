import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { formatServers, Ring } from "../../mod.ts";
import { custom, nginx, twemproxy } from "../../src/dialects/mod.ts";
import { knownVariants } from "../../src/dialects/variants.ts";
import { addresses, sampleKeys, tempDir } from "../../src/test_support.ts";
import { snapshotModule } from "../output/snapshot_module.ts";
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

/** The rings that these modules export, with the package's name led to this checkout. */
async function importRings(modules) {
  using dir = tempDir();
  const quoted = (path) => JSON.stringify(new URL(path, import.meta.url).href);
  const urls = modules.map((text, i) => {
    const linked = text
      .replace('"@ketama/ketama"', quoted("../../mod.ts"))
      .replace(
        '"@ketama/ketama/dialects"',
        quoted("../../src/dialects/mod.ts"),
      );
    writeFileSync(dir.file(`${i}.mjs`), linked);
    return pathToFileURL(dir.file(`${i}.mjs`)).href;
  });
  const imported = await Promise.all(urls.map((url) => import(url)));
  return imported.map((module) => module.default);
}

test("snapshot writes a module, for its name or for --module", async () => {
  const [{ servers, vectors }] = goldenCases("nginx");
  using dir = workspace({ pool: formatServers(servers) });
  const texts = ["ring.js", "ring.mts", "ring --module"].map((out) => {
    const report = JSON.parse(
      dir.output(`snapshot pool ${out} --dialect nginx --json`),
    );
    const text = readFileSync(dir.file(report.file), "utf8");
    assert.deepEqual([report.format, report.bytes], ["module", text.length]);
    return text;
  });
  for (const ring of await importRings(texts)) {
    for (const [key, address] of vectors) {
      assert.equal(ring.get(key).address, address);
    }
  }
  dir.assertRefuses("snapshot pool ring.cjs", /not CommonJS; end its name in/);
});

test("a module brings its dialect, whatever its options hold", async () => {
  const rings = [
    ...knownVariants(),
    twemproxy({ hashTag: '"`' }),
    custom({ label: '*/\n${address}\\\u2028"{index}', search: "below" }),
  ].map((dialect) => new Ring(addresses(3), { dialect, onWarning() {} }));
  const imported = await importRings(rings.map(snapshotModule));
  const keys = sampleKeys(50);
  rings.forEach((ring, i) => {
    assert.deepEqual(
      keys.map((key) => imported[i].get(key).address),
      keys.map((key) => ring.get(key)),
    );
  });
});

test("a module replaces an earlier snapshot, and no other source", () => {
  const source = "export default { fetch() {} };\n";
  using dir = workspace({
    one: "a:1\n",
    two: "a:1\nb:1\n",
    "worker.js": source,
  });
  dir.assertRefuses("snapshot one worker.js", /other than a snapshot/);
  assert.equal(readFileSync(dir.file("worker.js"), "utf8"), source);
  dir.output("snapshot one ring.js");
  assert.match(dir.ketama("snapshot two ring.js").stderr, /^Wrote ring.js: 2 /);
});
