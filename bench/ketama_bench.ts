import { GROUPS } from "./cases.ts";

for (const [group, createCases] of Object.entries(GROUPS)) {
  Object.entries(createCases()).forEach(([name, run], i) => {
    Deno.bench({
      name: `${group}: ${name}`,
      group,
      baseline: i === 0,
      ignore: !run,
      fn: () => void run!(),
    });
  });
}
