import assert from "node:assert/strict";
import { test } from "node:test";
import { conform, formatReport } from "../mod.ts";
import { faultyPort } from "../test_support.ts";

const diagnose = (...faults) => conform(faultyPort(...faults), { runs: 2 });

for (
  const faults of [
    ["weights-double", "strictly-above"],
    ["weights-multiplied", "three-points", "key-latin1"],
    ["big-endian", "no-wrap", "key-trimmed"],
    ["three-points", "leading-slash", "no-wrap", "key-trimmed"],
  ]
) {
  test(`${faults.join(", ")} are named together`, async () => {
    assert.deepEqual((await diagnose(...faults)).diagnosis, faults);
  });
}

for (
  const faults of [
    ["lower-case"],
    ["wrap-to-second"],
    ["weights-double", "cut-at-100"],
  ]
) {
  test(`${faults.join(", ")} fails with no diagnosis and no recipe`, async () => {
    const report = await diagnose(...faults);
    assert.deepEqual(
      [report.verdict, report.diagnosis, report.dialect, report.recipe],
      ["differs", [], null, null],
    );
    assert.match(
      formatReport(report),
      /No catalogued mistake[^]*keys differ: /,
    );
  });
}

test("a rule that is in no catalogue gets a recipe, and no mistake's name", async () => {
  const { diagnosis, recipe } = await diagnose("hash-sign");
  assert.deepEqual(diagnosis, []);
  assert.deepEqual(recipe, { version: 1, label: "{address}#{index}" });
});

test("a fault that only large pools show shrinks to the smallest of them", async () => {
  const { diagnosis, example } = await diagnose("first-50-servers");
  assert.deepEqual(diagnosis, []);
  assert.ok(example.servers.length > 50 && example.servers.length < 61);
});

test("mistakes that the answered pools cannot tell apart are listed, not named", async () => {
  const port = faultyPort("weights-ignored");
  const report = await conform((servers) =>
    servers.every(({ weight }) => weight === 1) ? port(servers) : null
  );
  assert.deepEqual(report.diagnosis, []);
  for (const id of ["weights-ignored", "weights-multiplied"]) {
    assert.ok(report.alternatives.some((ids) => ids.join() === id));
  }
});
