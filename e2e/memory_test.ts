import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { KETAMA, output, runtimeCommand } from "../cli/test_support.ts";

/** `encodeInto`, which long text goes through, returns a small object. */
const ENCODER_RESULT_BYTES = 64;

test("a lookup allocates nothing, but for the encoder's result on long text", () => {
  const [deno, ...args] = runtimeCommand("e2e/testdata/allocation.ts");
  // A young generation too large to be collected keeps all garbage in sight.
  args.splice(
    1,
    0,
    "--v8-flags=--min-semi-space-size=256,--max-semi-space-size=256",
  );
  const { control, ...bytesPerLookup } = JSON.parse(output([deno, ...args]));
  assert.ok(control > 16, `the measure misses real garbage: ${control}`);
  for (const [name, bytes] of Object.entries(bytesPerLookup)) {
    const allowed = name.endsWith("long text") ? ENCODER_RESULT_BYTES : 1;
    assert.ok(bytes < allowed, `${name}: ${bytes} bytes a lookup`);
  }
});

test("get streams ten million keys in flat memory", {
  skip: process.platform !== "linux",
}, () => {
  const peakKilobytes = (keys) => {
    const script =
      `seq ${keys} | /usr/bin/time -f %M "$@" get examples/pool.servers | wc -l`;
    const text = output(["sh", "-c", `{ ${script}; } 2>&1`, "sh", ...KETAMA]);
    const [peak, lines] = text.trim().split(/\s+/).map(Number);
    assert.equal(lines, keys);
    return peak;
  };
  // Keeping as little as 10 bytes a key would break this bound.
  assert.ok(peakKilobytes(10_000_000) - peakKilobytes(2_000_000) < 60_000);
});
