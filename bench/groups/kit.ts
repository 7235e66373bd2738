// `ketama conform` on Python ports, from the start of its process to its end.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Report } from "../../conformance/mod.ts";
import { costRatio, STEADY } from "../figures.ts";
import type { Group, Samples } from "../group.ts";
import { runtimeCommand } from "../runtime.ts";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const CONFORMING = join(ROOT, "conformance/adapters/reference.py");
const OTHER_RING = join(ROOT, "bench/other_ring.py");
/** The release whose kit had no inference, which a conforming port is not to miss. */
const FIRST_RELEASE = "bf43495";

/** Seconds for one run of the kit in a checkout. */
function timeKit(
  checkout: string,
  { port, isRight }: { port: string; isRight: (report: Report) => boolean },
): number {
  const [program, ...args] = runtimeCommand(join(checkout, "cli/main.ts"));
  const start = performance.now();
  const { stdout, stderr } = spawnSync(
    program,
    [...args, "conform", "--json", "--", "python3", port],
    { cwd: checkout, encoding: "utf8" },
  );
  const seconds = (performance.now() - start) / 1000;
  if (!stdout || !isRight(JSON.parse(stdout))) {
    throw new Error(`The kit misjudged ${port}: ${stderr || stdout}`);
  }
  return seconds;
}

/** False in a clone that lacks the commit. */
function checkOutFirstRelease(folder: string): boolean {
  const archive = join(folder, "release.tar");
  const steps = [
    ["git", "-C", ROOT, "archive", "-o", archive, FIRST_RELEASE],
    ["tar", "-xf", archive, "-C", folder, "--exclude=deno.*"],
  ];
  const isThere = steps.every(([program, ...args]) =>
    spawnSync(program, args).status === 0
  );
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return isThere;
}

function sampleConforming(): Samples {
  const folder = mkdtempSync(join(tmpdir(), "ketama-bench-"));
  try {
    const checkouts = checkOutFirstRelease(folder)
      ? { "ours": ROOT, "the first release": folder }
      : { "ours": ROOT };
    const run = { port: CONFORMING, isRight: (each: Report) => each.conforms };
    const samples: Samples = {};
    for (let round = 0; round <= 5; round++) {
      for (const [name, checkout] of Object.entries(checkouts)) {
        const seconds = timeKit(checkout, run);
        // The first round fills the runtime's cache of compiled modules.
        if (round > 0) (samples[name] ??= []).push(seconds);
      }
    }
    return samples;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function sampleInference(): Samples {
  const isRight = ({ recipe }: Report): boolean => recipe !== null;
  const run = { port: OTHER_RING, isRight };
  return { ours: Array.from({ length: 3 }, () => timeKit(ROOT, run)) };
}

export const GROUPS: Group[] = [{
  name: "conforming port",
  sample: sampleConforming,
  figures: [
    { name: "seconds", value: (times) => times.ours, better: "lower" },
    costRatio(["ours", "the first release"], { target: 1, tolerance: STEADY }),
  ],
}, {
  name: "inference",
  sample: sampleInference,
  figures: [{
    name: "seconds for a Python port",
    value: (times) => times.ours,
    better: "lower",
    target: 60,
  }],
}];
