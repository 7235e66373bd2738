import assert from "node:assert/strict";
import { test } from "node:test";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { conform, formatReport } from "../mod.ts";
import { askFunction } from "../ports/port.ts";
import { runTrials } from "./run_cases.ts";
import { OTHER_LIMITS, OVERFLOWS } from "./test_support.ts";
import { Trials } from "./trials.ts";

for (const [name, port] of Object.entries(OVERFLOWS)) {
  test(`a port with ${name} is named weights-overflow, and has no recipe`, async () => {
    const report = await conform(port, { runs: 0, timeout: 60_000 });
    assert.deepEqual(
      [report.verdict, report.diagnosis, report.recipe, report.nearest],
      ["differs", ["weights-overflow"], null, null],
      formatReport(report),
    );
  });
}

// The trials alone decide that a port fails. Its diagnosis would take far longer.
for (const [name, port] of Object.entries(OTHER_LIMITS)) {
  test(`a port with ${name} fails, and not for an overflow`, async () => {
    const ask = askFunction(port, { timeout: 60_000 });
    const trials = new Trials(LIBKETAMA, {
      ask,
      jobs: 1,
      isInProcess: true,
      rivals: [],
    });
    await runTrials(trials, { seed: 1, runs: 0 });
    assert.ok(trials.failed.length > 0);
    assert.equal(trials.overflowsPast, undefined);
  });
}
