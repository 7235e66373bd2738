// Times one group on whichever runtime runs this, and prints JSON. A process
// for each group keeps one group's compiled code and garbage out of the next.
import process from "node:process";
import { Ring } from "../mod.ts";
import { type Cases, GROUPS, pool } from "./cases.ts";

const ROUNDS = 25;
const SLICE_MS = 40;

function nanosecondsPerCall(run: () => unknown): number {
  const start = performance.now();
  let calls = 0;
  let elapsed: number;
  do {
    run();
    calls++;
  } while ((elapsed = performance.now() - start) < SLICE_MS);
  return elapsed * 1e6 / calls;
}

/**
 * Cases take turns, and each is given its best slice: other work on the machine
 * only ever adds time, and not to every case alike.
 */
function bestTimes(cases: Cases): Record<string, number> {
  const best: Record<string, number> = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of Object.entries(cases)) {
      if (run) {
        best[name] = Math.min(best[name] ?? Infinity, nanosecondsPerCall(run));
      }
    }
  }
  return best;
}

async function bytesInUse(): Promise<number> {
  const { gc, Bun } = globalThis as {
    gc?(): void;
    Bun?: { gc(now: true): void };
  };
  for (let i = 0; i < 3; i++) {
    Bun ? Bun.gc(true) : gc!();
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  const { heapUsed, external } = process.memoryUsage();
  // Bun counts array buffers in its heap, and V8 beside it.
  return Bun ? heapUsed : heapUsed + external;
}

async function memory(): Promise<Record<string, number>> {
  const servers = pool(10_000);
  const before = await bytesInUse();
  const rings = Array.from({ length: 8 }, () => new Ring(servers));
  const kept = (await bytesInUse() - before) / rings.length;
  return { "bytes a point": kept / [...rings[0].points()].length };
}

const group = process.argv[2];
console.log(
  JSON.stringify(
    group === "memory" ? await memory() : bestTimes(GROUPS[group]()),
  ),
);
