// What a bundler makes of the entry points that run anywhere.
import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { goldenCases } from "../conformance/golden/mod.ts";
import { launchBrowser } from "./browser.ts";
import { bundle } from "./test_support.ts";

const PACKAGE = "@ketama/ketama";
const WITHOUT_READER = ["/ring", "/dialects", "/router", "/batch", "/vbucket"];
const ANYWHERE = ["", "/pools", ...WITHOUT_READER];

const SMALL_RING = `export { Ring } from "${PACKAGE}/ring";`;
const MAX_GZIPPED_BYTES = [
  ["Ring from ./ring", SMALL_RING, 10_000],
  [
    "Ring with nginx()",
    `${SMALL_RING} export { nginx } from "${PACKAGE}/dialects";`,
    14_000,
  ],
  [
    "Ring with createRouter",
    `${SMALL_RING} export { createRouter } from "${PACKAGE}/router";`,
    18_000,
  ],
  // This one only guards against growth.
  ["Ring from .", `export { Ring } from "${PACKAGE}";`, 31_000],
];

for (const [name, source, limit] of MAX_GZIPPED_BYTES) {
  test(`${name} is at most ${limit} bytes gzipped`, async (t) => {
    const { length } = gzipSync((await bundle(source)).code, { level: 9 });
    t.diagnostic(`${length} bytes`);
    assert.ok(length <= limit, `it is ${length} bytes`);
  });
}

function bundleEntry(entry) {
  return bundle(`export * from "${PACKAGE}${entry}";`);
}

test("the entry points that read no file import no reader", async () => {
  const isReader = (path) => /^src\/(syntax|server_file|pools)\//.test(path);
  assert.ok((await bundleEntry("")).imported.some(isReader));
  for (const entry of WITHOUT_READER) {
    const { imported } = await bundleEntry(entry);
    assert.deepEqual(imported.filter(isReader), [], entry);
  }
});

test("the core needs only noble", async () => {
  const { code, imported } = await bundleEntry("");
  assert.doesNotMatch(
    code,
    /\b(crypto|Buffer|Deno|WebAssembly|eval|process\.)\b/,
  );
  const isOptional = (path) =>
    /^src\/(dialects|pools|batch|vbucket)\//.test(path) ||
    (path.includes("node_modules") && !path.includes("@noble/hashes"));
  assert.deepEqual(imported.filter(isOptional), []);
});

/** The files of src/hash/ that each program's hashes need, beside MD5. */
const HASH_FILES = {
  carbon: "",
  couchbase: "",
  dalli: "crc sha1",
  groupcache: "crc",
  hashring: "sha1 sha2",
  libketama: "",
  libmemcached: "crc fnv jenkins murmur",
  nginx: "crc",
  peclMemcache: "crc fnv",
  spymemcached: "",
  stable: "",
  twemproxy: "crc fnv hsieh jenkins murmur",
  uhashring: "",
};

test("a dialect brings in only the hashes that its program has", async () => {
  const hashFile =
    /^src\/hash\/(crc|fnv|hashes|hsieh|jenkins|murmur|sha\d)\.ts/;
  for (const [name, expected] of Object.entries(HASH_FILES)) {
    const { kept } = await bundle(
      `export { ${name} } from "${PACKAGE}/dialects";`,
    );
    const files = kept.flatMap((path) => hashFile.exec(path)?.[1] ?? []);
    assert.equal(files.sort().join(" "), expected, name);
  }
});

test("each entry point loads in a browser, and they work together", async () => {
  const bundles = {};
  for (const entry of ANYWHERE) {
    bundles[entry] = (await bundleEntry(entry)).code;
  }
  const [{ servers, options, vectors }] = goldenCases("nginx");
  await using browser = await launchBrowser();
  const page = await browser.newPage();
  const { names, owners } = await page.evaluate(
    async ({ bundles, servers, options, vectors }) => {
      const modules = {};
      for (const [entry, code] of Object.entries(bundles)) {
        const file = new Blob([code], { type: "text/javascript" });
        modules[entry] = await import(URL.createObjectURL(file));
      }
      const dialect = modules["/dialects"].nginx(options);
      const ring = new modules["/ring"].Ring(servers, { dialect });
      return {
        names: Object.values(modules).map(Object.keys),
        owners: vectors.map(([key]) => ring.get(key).address),
      };
    },
    { bundles, servers, options, vectors },
  );
  for (const [i, entry] of ANYWHERE.entries()) {
    assert.deepEqual(names[i], Object.keys(await import(PACKAGE + entry)));
  }
  assert.deepEqual(owners, vectors.map(([, address]) => address));
});
