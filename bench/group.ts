// What a file in groups/ exports as `GROUPS`. A new file there is a new benchmark.

/** Work to time, by name. A skipped peer is `undefined`. */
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

interface Named {
  name: string;
  figures: Figure[];
  /** The one runtime that measures the group. By default each does. */
  only?: "deno" | "bun";
}

/** Synchronous work, which is timed in slices. */
export interface TimedGroup extends Named {
  /** Our work, which `--against` compares between two versions. */
  cases(): Cases;
  /** What the figures compare it with. These get a process of their own. */
  peers?(): Cases;
}

/** Anything else: the group takes its own samples. */
export interface SampledGroup extends Named {
  sample(): Samples | Promise<Samples>;
}

export type Group = TimedGroup | SampledGroup;
