import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { measureMovement, Ring } from "../../mod.ts";
import { SEEDED } from "../test_support.ts";

test("the figure for hash % n equals a count over every remainder", () => {
  const pools = fc.array(fc.constantFrom(..."abcde"), {
    minLength: 1,
    maxLength: 8,
  });
  fc.assert(
    fc.property(pools, pools, (a, b) => {
      const hashes = Array.from({ length: 840 }, (_, i) => i);
      const moved = hashes.filter((h) => a[h % a.length] !== b[h % b.length]);
      const { modulo } = measureMovement(new Ring(a), new Ring(b));
      assert.ok(Math.abs(modulo - moved.length / 840) < 1e-12);
    }),
    SEEDED,
  );
});
