import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { compressionShare, timesFaster } from "../figures.ts";
import type { Group, Samples, Target } from "../group.ts";
import { runtimeCommand } from "../runtime.ts";

const PROCESSES = 31;
const FIRST_ANSWER = fileURLToPath(
  new URL("../first_answer.ts", import.meta.url),
);

/** Milliseconds to the first answer, in fresh processes that take turns. */
function sampleColdStarts(servers: number): Samples {
  const [program, ...args] = runtimeCommand(FIRST_ANSWER);
  const samples: Samples = { ours: [], hashring: [], compression: [] };
  for (let round = 0; round < PROCESSES; round++) {
    for (const [whose, times] of Object.entries(samples)) {
      const printed = execFileSync(program, [...args, whose, String(servers)], {
        encoding: "utf8",
      });
      times.push(Number(printed));
    }
  }
  return samples;
}

function coldStart(servers: number, target: Target): Group {
  return {
    name: `cold start, ${servers} servers`,
    sample: () => sampleColdStarts(servers),
    figures: [
      { name: "ms", value: (times) => times.ours, better: "lower" },
      timesFaster("hashring", target),
      compressionShare("hashring"),
    ],
  };
}

export const GROUPS: Group[] = [
  coldStart(10, { deno: 1.2, bun: 1 }),
  coldStart(100, { deno: 2.5, bun: 1.2 }),
];
