// `ketama get`, from the start of its process to its end, against a loop that
// only looks the same keys up, with the keys in memory and the ring built.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Ring } from "../../mod.ts";
import { costRatio, NOISY } from "../figures.ts";
import type { Group, Samples } from "../group.ts";
import { runtimeCommand } from "../runtime.ts";
import { pool } from "../workload.ts";

const KEYS = 5_000_000;
const ROUNDS = 5;
const MAIN = fileURLToPath(new URL("../../cli/main.ts", import.meta.url));

function milliseconds(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

function bareLoop(ring: Ring<string>, keys: string[]): number {
  let found = 0;
  for (let i = 0; i < keys.length; i++) if (ring.get(keys[i])) found++;
  return found;
}

function runGet(folder: string): void {
  const script = 'exec "$@" get pool.servers <keys.txt >/dev/null';
  const { status, stderr } = spawnSync(
    "sh",
    ["-c", script, "sh", ...runtimeCommand(MAIN)],
    { cwd: folder, encoding: "utf8" },
  );
  if (status !== 0) throw new Error(`ketama get failed: ${stderr}`);
}

function sample(): Samples {
  const servers = pool(100);
  const ring = new Ring(servers);
  // Parsed, as keys from a request are: not the ropes that `+` leaves.
  const keys: string[] = JSON.parse(JSON.stringify(
    Array.from({ length: KEYS }, (_, i) => `user:${i}:session`),
  ));
  const folder = mkdtempSync(join(tmpdir(), "ketama-bench-"));
  try {
    writeFileSync(join(folder, "pool.servers"), servers.join("\n") + "\n");
    writeFileSync(join(folder, "keys.txt"), keys.join("\n") + "\n");
    const samples: Samples = { "ketama get": [], "a bare loop": [] };
    for (let round = 0; round < ROUNDS; round++) {
      samples["ketama get"].push(milliseconds(() => runGet(folder)));
      samples["a bare loop"].push(milliseconds(() => bareLoop(ring, keys)));
    }
    return samples;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const GROUPS: Group[] = [{
  name: "command line",
  sample,
  figures: [
    {
      name: "ms for five million keys",
      value: (times) => times["ketama get"],
      better: "lower",
    },
    costRatio(["ketama get", "a bare loop"], { target: 1.5, tolerance: NOISY }),
  ],
}];
