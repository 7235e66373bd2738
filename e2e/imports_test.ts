// Holds the layout in docs/contributing.md: imports run one way, in no circle.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import ts from "typescript";
import { ROOT } from "../src/test_support.ts";

/** Each may import from itself and from those before it. */
const LAYERS = [
  "src/base/",
  "src/syntax/",
  "src/hash/",
  "src/continuum/",
  "src/ring/",
  "src/dialects/",
  "src/server_file/",
  "src/pools/",
  "src/planning/",
  "src/router/",
  "src/batch/",
  "src/watch/",
  "src/vbucket/",
  "mod.ts",
  "conformance/ports/",
  "conformance/golden/",
  "conformance/trials/",
  "conformance/mistakes/",
  "conformance/inference/",
  "conformance/fleet/",
  "conformance/reports/",
  "conformance/",
  "cli/",
];
const FOR_TESTS = /_test\.ts$|test_support\.ts$|\/testdata\//;

function layerOf(path) {
  return LAYERS.findIndex((layer) => path.startsWith(layer));
}

/** What a module imports of the project: static, dynamic and type-only. */
function importsOf(path, source) {
  return ts.preProcessFile(source).importedFiles
    .map(({ fileName }) => fileName)
    .filter((name) => name.startsWith(".") && name.endsWith(".ts"))
    .map((name) => join(dirname(path), name));
}

function graphOf(sources) {
  return new Map(
    Object.entries(sources).map((
      [path, text],
    ) => [path, importsOf(path, text)]),
  );
}

function wrongWayImports(graph) {
  return [...graph].flatMap(([path, imports]) =>
    imports
      .filter((to) => !graph.has(to) || layerOf(to) > layerOf(path))
      .map((to) => `${path} → ${to}`)
  );
}

function findCircle(graph) {
  const cleared = new Set();
  function circleFrom(path, trail) {
    if (trail.includes(path)) {
      return [...trail.slice(trail.indexOf(path)), path];
    }
    if (cleared.has(path)) return undefined;
    for (const next of graph.get(path) ?? []) {
      const circle = circleFrom(next, [...trail, path]);
      if (circle) return circle;
    }
    cleared.add(path);
  }
  return [...graph.keys()].map((path) => circleFrom(path, [])).find(Boolean);
}

const paths = ["src", "conformance", "cli"]
  .flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true })
      .map((name) => join(folder, name))
  )
  .concat("mod.ts")
  .filter((path) => path.endsWith(".ts") && !FOR_TESTS.test(path));
const project = graphOf(Object.fromEntries(
  paths.map((path) => [path, readFileSync(join(ROOT, path), "utf8")]),
));

test("every source file is in a layer", () => {
  assert.ok(paths.length > 100);
  assert.deepEqual(paths.filter((path) => layerOf(path) < 0), []);
});

test("imports run one way", () => {
  assert.deepEqual(wrongWayImports(project), []);
});

test("no imports make a circle", () => {
  assert.equal(findCircle(project)?.join(" → "), undefined);
});

test("a type-only import counts, the wrong way and in a circle", () => {
  const graph = graphOf({
    "src/base/a.ts": 'import type { B } from "../hash/b.ts";',
    "src/hash/b.ts": 'export type { C } from "./c.ts";',
    "src/hash/c.ts": 'export type C = import("../base/a.ts").A;',
  });
  assert.deepEqual(wrongWayImports(graph), ["src/base/a.ts → src/hash/b.ts"]);
  assert.equal(findCircle(graph).length, 4);
});
