import fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { refusal, SEEDED } from "../../src/test_support.ts";
import { MAX_LINE_BYTES } from "./key_encoding.ts";
import { splitLines, unpack } from "./key_lines.ts";

/** The lines of the input when it arrives in chunks of a size. */
async function linesOf(input, chunkSize = 65_536) {
  const bytes = Buffer.from(input);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) {
      yield bytes.subarray(at, at + chunkSize);
    }
  }
  const lines = [];
  for await (const batch of splitLines(chunks(), "keys.txt")) {
    for (const line of unpack(batch)) lines.push(line.toString());
  }
  return lines;
}

test("only LF and CRLF end a line", async () => {
  const cases = [
    ["", []],
    ["\ufeff", []],
    ["\n", [""]],
    ["a\rb", ["a\rb"]],
    ["a\rb\n", ["a\rb"]],
    ["a\rb\rc\r\nd\r\r\n\re\n", ["a\rb\rc", "d\r", "\re"]],
    ["a\r\nb\r", ["a", "b"]],
    ["a\n\n b \n", ["a", "", " b "]],
    ["a\0b\vc\fd\u0085e\u2028f\n", ["a\0b\vc\fd\u0085e\u2028f"]],
    ["\ufeff\ufeffa\n\ufeffb", ["\ufeffa", "\ufeffb"]],
  ];
  for (const [input, lines] of cases) {
    for (const chunkSize of [1, 2, 100]) {
      assert.deepEqual(await linesOf(input, chunkSize), lines);
    }
  }
});

test("keys read back however they were saved, wherever a chunk ends", async () => {
  const unit = fc.constantFrom("k", " ", "\t", "\r", "\v", "é", "ਊ", "🔑");
  const key = fc.string({ unit }).filter((text) => !text.endsWith("\r"));
  const encodings = [
    (text) => text,
    (text) => `\ufeff${text}`,
    (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  ];
  await fc.assert(
    fc.asyncProperty(
      fc.array(key),
      fc.constantFrom("\n", "\r\n"),
      fc.constantFrom(...encodings),
      fc.integer({ min: 1, max: 40 }),
      async (keys, lineEnd, encode, chunkSize) => {
        const input = encode(keys.map((each) => each + lineEnd).join(""));
        assert.deepEqual(await linesOf(input, chunkSize), keys);
      },
    ),
    SEEDED,
  );
});

test("a line of 1 MiB is read, and a longer one is refused by its number", async () => {
  const longest = "k".repeat(MAX_LINE_BYTES);
  for (const end of ["", "\n", "\r\n"]) {
    assert.deepEqual(await linesOf(`a\n${longest}${end}`), ["a", longest]);
    for (const extra of ["k", longest]) {
      await assert.rejects(
        linesOf(`a\n${longest}${extra}${end}`),
        refusal(
          "limit-exceeded",
          /keys.txt, line 2: a line must be at most 1 MiB/,
        ),
      );
    }
  }
});
