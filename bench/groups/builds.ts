import HashRing from "hashring";
import { HashRing as NpmKetama } from "ketama";
import process from "node:process";
import { Ring } from "../../mod.ts";
import { costRatio, NOISY, STEADY, timesFaster } from "../figures.ts";
import type { Group, Samples } from "../group.ts";
import { plainNoble } from "../plain_noble.ts";
import { pool } from "../workload.ts";

async function bytesInUse(): Promise<number> {
  const { gc, Bun } = globalThis as {
    gc?(): void;
    Bun?: { gc(now: true): void };
  };
  for (let i = 0; i < 3; i++) {
    if (Bun) Bun.gc(true);
    else gc!();
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  const { heapUsed, external } = process.memoryUsage();
  // Bun counts array buffers in its heap, and V8 beside it.
  return Bun ? heapUsed : heapUsed + external;
}

async function sampleMemory(): Promise<Samples> {
  const servers = pool(10_000);
  const before = await bytesInUse();
  const rings = Array.from({ length: 8 }, () => new Ring(servers));
  const kept = (await bytesInUse() - before) / rings.length;
  return { "bytes a point": [kept / [...rings[0].points()].length] };
}

export const GROUPS: Group[] = [{
  name: "build",
  cases() {
    const servers = pool(100);
    return { ours: () => new Ring(servers) };
  },
  peers() {
    const servers = pool(100);
    return {
      "hashring": () => new HashRing(servers),
      "npm ketama": () => new NpmKetama(servers),
      "plain noble": () => plainNoble(servers),
    };
  },
  figures: [timesFaster("hashring", 3)],
}, {
  name: "build size",
  cases() {
    const [small, large] = [pool(1000), pool(10_000)];
    return {
      "1000 servers": () => new Ring(small),
      "10000 servers": () => new Ring(large),
    };
  },
  figures: [
    costRatio(["10000 servers", "1000 servers"], {
      target: 15,
      tolerance: NOISY,
    }),
  ],
}, {
  name: "snapshot",
  cases() {
    const snapshot = new Ring(pool(1000)).snapshot();
    return { ours: () => Ring.fromSnapshot(snapshot) };
  },
  peers() {
    const servers = pool(1000);
    return { building: () => new Ring(servers) };
  },
  figures: [timesFaster("building", 10)],
}, {
  name: "memory",
  sample: sampleMemory,
  figures: [{
    name: "bytes kept a point, 10000 servers",
    value: (costs) => costs["bytes a point"],
    better: "lower",
    target: 16,
    tolerance: STEADY,
  }],
}];
