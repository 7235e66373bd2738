// What a file in groups/ exports as `GROUPS`. A new file there is a new benchmark.
import { readdirSync } from "node:fs";

/** Work to time, by name. The first is the baseline; a skipped peer is `undefined`. */
export type Cases = Record<string, (() => unknown) | undefined>;

/** Repeated measurements by case. Each is a cost, such as a time: less is better. */
export type Samples = Record<string, number[]>;

/** One cost for each case; for `cases`, nanoseconds a call. */
export type Costs = Record<string, number>;

/** What a figure should reach: one number, or one for each runtime. */
export type Target = number | Record<string, number>;

export interface Figure {
  name: string;
  /** NaN where a peer was skipped. */
  value(costs: Costs): number;
  better: "higher" | "lower";
  target?: Target;
  /**
   * How many times worse than the baseline counts as a regression. A plain
   * time has none: it depends on the machine.
   */
  tolerance?: number;
}

export type Group =
  & { name: string; figures: Figure[] }
  & (
    /** Synchronous work, which is timed in slices and by `deno bench`. */
    | { cases(): Cases }
    /** Anything else: the group takes its own samples. */
    | { sample(): Samples | Promise<Samples> }
  );

export async function loadGroups(): Promise<Group[]> {
  const folder = new URL("groups/", import.meta.url);
  const groups: Group[] = [];
  for (const file of readdirSync(folder).sort()) {
    groups.push(...(await import(new URL(file, folder).href)).GROUPS);
  }
  return groups;
}
