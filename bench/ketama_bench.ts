import { loadGroups } from "./group.ts";

for (const group of await loadGroups()) {
  if (!("cases" in group)) continue;
  Object.entries(group.cases()).forEach(([name, run], i) => {
    Deno.bench({
      name: `${group.name}: ${name}`,
      group: group.name,
      baseline: i === 0,
      ignore: !run,
      fn: () => void run!(),
    });
  });
}
