import assert from "node:assert/strict";
import { test } from "node:test";
import { wordHash } from "../../src/hash/hashes.ts";
import { ZERO_KEYS } from "./awkward_keys.ts";

test("each key for a hash of 0 has that hash", () => {
  for (const [hash, key] of Object.entries(ZERO_KEYS)) {
    assert.equal(wordHash(hash)(key), 0, hash);
  }
});
