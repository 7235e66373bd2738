// `measure.ts FILE GROUP PART` measures on whichever runtime runs it, and prints
// lines of JSON. For the part `sample` it prints the group's samples. For `cases`
// or `peers` it prints their names, and then a slice for each request that it reads.
import process from "node:process";
import { createInterface } from "node:readline";
import { groupsIn } from "./find_groups.ts";
import type { Cases } from "./group.ts";

export type SliceRequest = [name: string, milliseconds: number];

export interface Slice {
  milliseconds: number;
  calls: number;
}

function timeSlice(run: () => unknown, milliseconds: number): Slice {
  const usage = process.cpuUsage();
  const start = performance.now();
  let calls = 0;
  let elapsed = 0;
  while (elapsed < milliseconds) {
    run();
    calls++;
    elapsed = performance.now() - start;
  }
  // Elapsed time includes other programs' turns on the core, and CPU time the
  // engine's background threads, so the lesser is nearer to the work's own cost.
  const { user, system } = process.cpuUsage(usage);
  const cpuMs = (user + system) / 1000;
  // Where the CPU clock is coarse, it may not have moved.
  return { milliseconds: Math.min(elapsed, cpuMs || elapsed), calls };
}

function print(value: unknown): void {
  console.log(JSON.stringify(value));
}

async function serveSlices(cases: Cases): Promise<void> {
  print(Object.keys(cases).filter((name) => cases[name]));
  for await (const line of createInterface({ input: process.stdin })) {
    const [name, milliseconds]: SliceRequest = JSON.parse(line);
    print(timeSlice(cases[name]!, milliseconds));
  }
}

const [file, name, part] = process.argv.slice(2);
const group = (await groupsIn(file)).find((each) => each.name === name)!;
if ("sample" in group) print(await group.sample());
else await serveSlices(part === "peers" ? group.peers!() : group.cases());
