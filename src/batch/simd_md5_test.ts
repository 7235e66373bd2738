import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { nativeHash } from "../test_support.ts";
import { simdMd5 } from "./simd_md5.ts";
import { generate, GENERATED_FILE } from "./wasm/build.ts";

test("the committed module is what its source gives", async () => {
  const isCurrent = readFileSync(GENERATED_FILE, "utf8") === await generate();
  assert.ok(isCurrent, "md5_wasm.ts is out of date; run `deno task wasm`");
});

test("the module loads, and agrees with the runtime's MD5 at every length", () => {
  const md5 = simdMd5();
  assert.ok(md5, "this runtime should take the fast path");
  // No byte is 0, so the padding cannot borrow from what follows a key.
  md5.bytes.forEach((_, i) => md5.bytes[i] = 1 + (i * 7) % 255);
  const keys = Array.from({ length: 400 }, (_, i) => {
    // The last key ends with the memory for keys.
    const start = md5.bytes.length - 399 - (399 - i) * 13;
    md5.starts[i] = start;
    md5.ends[i] = start + i;
    return md5.bytes.slice(start, start + i);
  });
  md5.hashKeys(keys.length);
  assert.deepEqual(
    keys.map((_, i) => md5.hashes[i] >>> 0),
    keys.map(nativeHash),
  );
});
