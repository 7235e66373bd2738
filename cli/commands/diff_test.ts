import assert from "node:assert/strict";
import { test } from "node:test";
import { formatServers, Ring } from "../../mod.ts";
import { addresses, sampleKeys } from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

const FILES = {
  three: formatServers(addresses(3)),
  four: formatServers(addresses(4)),
};

test("diff sets what moves beside the least and beside modulo", () => {
  using dir = workspace(FILES);
  const report = JSON.parse(dir.output("diff three four --json"));
  assert.ok(Math.abs(report.least - 1 / 4) < 1e-12);
  assert.deepEqual([
    report.modulo,
    report.betweenUntouched,
    report.estimatedFrom,
  ], [3 / 4, 0, null]);
  assert.doesNotMatch(dir.output("diff three four"), /untouched|estimated/);
  assert.match(dir.output("diff three three"), /No key moves/);
});

test("--keys prints a key that moves with both of its owners", () => {
  using dir = workspace(FILES);
  const [before, after] = [3, 4].map((size) => new Ring(addresses(size)));
  const keys = sampleKeys(200);
  assert.equal(
    dir.output("diff three four --keys -", { input: keys.join("\n") }),
    keys.filter((key) => before.get(key) !== after.get(key))
      .map((key) => `${key}\t${before.get(key)}\t${after.get(key)}\n`).join(""),
  );
});
