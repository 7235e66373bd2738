import { md5 } from "@noble/hashes/legacy.js";
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { borrowBytes, SCRATCH_KEY_LENGTH } from "./key.ts";
import { fillMd5Points, ketamaHash } from "./md5.ts";
import { SEEDED } from "../test_support.ts";

const encode = (text) => new TextEncoder().encode(text);
const words = (bytes) => [...new Uint32Array(md5(bytes).slice().buffer)];

const codeUnit = fc.oneof(
  fc.integer({ min: 0, max: 0x7f }),
  fc.integer({ min: 0, max: 0xffff }),
  fc.integer({ min: 0xd7ff, max: 0xe000 }),
  fc.constantFrom(0x7f, 0x80, 0x7ff, 0x800, 0xffff),
).map((code) => String.fromCharCode(code));
const anyString = fc.string({ unit: codeUnit, maxLength: 200, size: "max" });

test("the fast MD5 is noble's for any string, lone surrogates included", () => {
  fc.assert(
    fc.property(anyString, (key) => {
      assert.equal(ketamaHash(key), words(encode(key))[0]);
      assert.deepEqual(borrowBytes(key), encode(key));
    }),
    { ...SEEDED, numRuns: 2000 },
  );
});

test("the fast MD5 is noble's for any bytes, at any offset in a buffer", () => {
  fc.assert(
    fc.property(
      fc.uint8Array({ maxLength: 400, size: "max" }),
      fc.nat(7),
      (bytes, offset) => {
        const key = bytes.subarray(offset);
        assert.equal(ketamaHash(key), words(key)[0]);
      },
    ),
    SEEDED,
  );
});

test("the fast MD5 is noble's around every block boundary and past its buffer", () => {
  const lengths = Array.from({ length: 260 }, (_, i) => i);
  for (let i = -70; i <= 70; i++) lengths.push(SCRATCH_KEY_LENGTH + i);
  // Downwards, so that a longer key's bytes are still in the buffer.
  for (const length of [300_000, ...lengths.reverse()]) {
    for (const unit of ["x", "é", "键"]) {
      for (const tail of ["", "🔑", "\ud83d", "\udd11"]) {
        const key = unit.repeat(length) + tail;
        const [expected] = words(encode(key));
        assert.equal(ketamaHash(key), expected);
        assert.equal(ketamaHash(encode(key)), expected);
      }
    }
  }
});

test("points are the words of noble's digests, for any label and count", () => {
  fc.assert(
    fc.property(anyString, fc.nat(450), (label, count) => {
      const points = new Uint32Array(count);
      fillMd5Points(label, points);
      const expected = [];
      for (let k = 0; k * 4 < count; k++) {
        expected.push(...words(encode(`${label}-${k}`)));
      }
      assert.deepEqual([...points], expected.slice(0, count));
    }),
    SEEDED,
  );
});
