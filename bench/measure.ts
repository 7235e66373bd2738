// Samples one group on whichever runtime runs this, and prints JSON. A process
// for each group keeps one group's compiled code and garbage out of the next.
import process from "node:process";
import { type Cases, loadGroups, type Samples } from "./group.ts";

const ROUNDS = 25;
const SLICE_MS = 40;

function nanosecondsPerCall(run: () => unknown): number {
  const start = performance.now();
  let calls = 0;
  let elapsed = 0;
  while (elapsed < SLICE_MS) {
    run();
    calls++;
    elapsed = performance.now() - start;
  }
  return elapsed * 1e6 / calls;
}

/** Cases take turns, so that other work on the machine falls on all alike. */
function timeSlices(cases: Cases): Samples {
  const samples: Samples = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of Object.entries(cases)) {
      if (!run) continue;
      samples[name] ??= [];
      samples[name].push(nanosecondsPerCall(run));
    }
  }
  return samples;
}

const group = (await loadGroups()).find(({ name }) =>
  name === process.argv[2]
)!;
const samples = "cases" in group
  ? timeSlices(group.cases())
  : await group.sample();
console.log(JSON.stringify(samples));
