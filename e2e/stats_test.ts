import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { KETAMA, output } from "../cli/test_support.ts";

test("stats --keys streams keys and their counts in flat memory", {
  skip: process.platform !== "linux" && "it needs GNU time",
}, () => {
  const peakKilobytes = (keys) => {
    const script = `seq -f 'user:%.0f\t2' ${keys} | /usr/bin/time -f %M "$@" ` +
      "stats examples/pool.servers --keys - --json";
    const text = output(["sh", "-c", `{ ${script}; } 2>&1`, "sh", ...KETAMA]);
    const end = text.lastIndexOf("}") + 1;
    const spread = JSON.parse(text.slice(0, end));
    assert.deepEqual([spread.keys, spread.load], [keys, 2 * keys]);
    return Number(text.slice(end));
  };
  // Keeping the keys, at 20 bytes each, would break this bound.
  assert.ok(peakKilobytes(6_000_000) - peakKilobytes(2_000_000) < 60_000);
});
