// `ketama conform` on Python ports, from the start of its process to its end.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Report } from "../../conformance/mod.ts";
import type { Group, Samples } from "../group.ts";
import { runtimeCommand } from "../runtime.ts";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const CONFORMING = join(ROOT, "conformance/adapters/reference.py");
const OTHER_RING = join(ROOT, "bench/other_ring.py");
/** The median of three leaves out a first run that has to compile the modules. */
const RUNS = 3;

/** Seconds for each of some runs of the kit. */
function timeKit(port: string, isRight: (report: Report) => boolean): Samples {
  const [program, ...args] = runtimeCommand(join(ROOT, "cli/main.ts"));
  const timeOnce = (): number => {
    const start = performance.now();
    const { stdout, stderr } = spawnSync(
      program,
      [...args, "conform", "--json", "--", "python3", port],
      { cwd: ROOT, encoding: "utf8" },
    );
    const seconds = (performance.now() - start) / 1000;
    if (!stdout || !isRight(JSON.parse(stdout))) {
      throw new Error(`The kit misjudged ${port}: ${stderr || stdout}`);
    }
    return seconds;
  };
  return { ours: Array.from({ length: RUNS }, timeOnce) };
}

export const GROUPS: Group[] = [{
  name: "conforming port",
  sample: () => timeKit(CONFORMING, ({ conforms }) => conforms),
  figures: [
    {
      name: "seconds",
      value: (times) => times.ours,
      better: "lower",
      target: 3,
    },
  ],
}, {
  name: "inference",
  sample: () => timeKit(OTHER_RING, ({ recipe }) => recipe !== null),
  figures: [{
    name: "seconds for a Python port",
    value: (times) => times.ours,
    better: "lower",
    target: 15,
  }],
}];
