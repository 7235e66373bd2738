import assert from "node:assert/strict";
import { test } from "node:test";
import { WEIGHT_SCALES } from "./weight_scales.ts";

const SCALES = WEIGHT_SCALES.map(({ pool }) =>
  pool.map(({ weight }) => weight)
);
const sum = (weights) => weights.reduce((a, b) => a + b);
const digests = (weights) =>
  weights.map((weight) => Math.floor(200 * weight / sum(weights)));

test("every scale gives the same digests", () => {
  for (const weights of SCALES) {
    assert.deepEqual(digests(weights), [80, 46, 34, 21, 17]);
  }
});

test("every scale that a type cannot hold gives other digests when it is cut", () => {
  for (const bits of [8, 15, 16, 24, 31, 32]) {
    for (const weights of SCALES.filter(([largest]) => largest >= 2 ** bits)) {
      const cut = digests(weights.map((weight) => weight % 2 ** bits));
      const moved = sum(
        digests(weights).map((count, i) => Math.abs(count - cut[i])),
      );
      assert.ok(moved > 20, `${weights} in ${bits} bits`);
    }
  }
});

test("no total that wraps comes near 0", () => {
  for (const total of SCALES.map(sum)) {
    assert.ok(Math.abs(total | 0) > total / 20, `${total}`);
    if (total > 2 ** 15) {
      assert.ok(Math.abs(total << 16 >> 16) > 1000, `${total}`);
    }
  }
});
