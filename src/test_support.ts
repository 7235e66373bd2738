import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { KetamaError } from "./base/error.ts";

export const SEEDED = { seed: 11211, numRuns: 200 };

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

export function goldenPath(name) {
  return join(ROOT, "conformance/golden", name);
}

export function readGolden(name) {
  return readFileSync(goldenPath(name));
}

/** `10.0.0.1:11211` to `10.0.0.n:11211`. */
export function addresses(count) {
  return Array.from({ length: count }, (_, i) => `10.0.0.${i + 1}:11211`);
}

export function weighted(...weights) {
  return addresses(weights.length).map((address, i) => ({
    address,
    weight: weights[i],
  }));
}

export function sampleKeys(count) {
  return Array.from({ length: count }, (_, i) => `user:${i}:session`);
}

/** The key hash by the runtime's own MD5. */
export function nativeHash(key) {
  return createHash("md5").update(key).digest().readUInt32LE(0);
}

export function refusal(code, pattern = /./) {
  return (error) => {
    assert.ok(error instanceof KetamaError, String(error));
    assert.match(error.message, pattern);
    assert.equal(error.code, code);
    return true;
  };
}

export function assertRefused(action, code, pattern) {
  assert.throws(action, refusal(code, pattern));
}

export function tempDir() {
  const path = mkdtempSync(join(tmpdir(), "ketama-test-"));
  return {
    path,
    file: (name) => join(path, name),
    [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }),
  };
}

export async function until(condition, what = String(condition)) {
  for (let tries = 0; !await condition(); tries++) {
    assert.ok(tries < 2000, `gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}
