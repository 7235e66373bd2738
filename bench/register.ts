// Gives groups to `deno bench`. Each `*_bench.ts` runs in an isolate of its own.
import type { Group } from "./group.ts";

interface Options {
  /** What one iteration does, for the group's title. */
  iteration: string;
  /** Groups to leave to `deno task bench`, so that a run ends within a minute. */
  except?: string[];
}

/** The first case of each group is the one that Deno compares the rest with. */
export function register(
  groups: Group[],
  { iteration, except }: Options,
): void {
  for (const group of groups) {
    if (!("cases" in group) || except?.includes(group.name)) continue;
    const cases = Object.entries({ ...group.cases(), ...group.peers?.() });
    for (const [i, [name, run]] of cases.entries()) {
      Deno.bench({
        name: `${group.name}: ${name}`,
        group: `${group.name} (an iteration is ${iteration})`,
        baseline: i === 0,
        ignore: !run,
        fn: () => void run!(),
      });
    }
  }
}
