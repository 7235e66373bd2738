import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../src/test_support.ts";

/** What real clients did, from conformance/testdata. */
export function recordings(kind) {
  const folder = join(ROOT, "conformance/testdata", kind);
  return readdirSync(folder).map((name) => ({
    name,
    ...JSON.parse(readFileSync(join(folder, name), "utf8")),
  }));
}

/** Moves every tenth row to another server. */
export function withStaleRows(rows, servers) {
  const listed = servers.map(({ address }) => address);
  return rows.map(([key, address], i) => {
    if (i % 10 !== 0) return [key, address];
    const others = listed.filter((other) => other !== address);
    return [key, others[i / 10 % others.length]];
  });
}

export function placed(ring, keys) {
  return keys.map((key) => [key, ring.get(key).address ?? ring.get(key)]);
}

export function assertMissesStaleRows(found, rows) {
  const stale = rows.filter((_, i) => i % 10 === 0);
  assert.equal(found.verdict, "partial");
  assert.deepEqual(
    found.missed.map(({ key, expected }) => [key, expected]),
    stale,
  );
  assert.equal(found.rest, null);
}

export function assertNamesNothing(found) {
  assert.deepEqual([found.matches, found.schemes], [[], []]);
}
