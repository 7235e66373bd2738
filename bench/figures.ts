import { BATCH } from "./cases.ts";

/** A group's measurements by case; for times, nanoseconds a call. */
export type Measured = Record<string, number>;

export interface Figure {
  name: string;
  group: string;
  /** NaN where a peer was skipped. */
  value(measured: Measured): number;
  better: "higher" | "lower";
  target?: number;
  /**
   * How many times worse than the baseline counts as a regression. A plain
   * time has none: it depends on the machine.
   */
  tolerance?: number;
}

const STEADY = 1.25;
// A peer that allocates, or a walk through main memory, varies much more.
const NOISY = 2;

function timesFaster(group: string, peer: string, target?: number): Figure {
  return {
    name: `${group}: times as fast as ${peer}`,
    group,
    value: (times) => times[peer] / times.ours,
    better: "higher",
    target,
    tolerance: peer === "C" ? STEADY : NOISY,
  };
}

function lookupFigures(group: string, targetForC?: number): Figure[] {
  return [
    {
      name: `${group}: ns a lookup`,
      group,
      value: (times) => times.ours / BATCH,
      better: "lower",
    },
    timesFaster(group, "C", targetForC),
    {
      ...timesFaster(group, "the best JavaScript peer", 1),
      value: (times) =>
        Math.min(times.hashring, times["npm ketama"], times["plain noble"]) /
        times.ours,
    },
  ];
}

function timeRatio(
  group: string,
  [over, under]: [string, string],
  rest: Pick<Figure, "target" | "tolerance">,
): Figure {
  return {
    name: `${group}: ${over} ÷ ${under}`,
    group,
    value: (times) => times[over] / times[under],
    better: "lower",
    ...rest,
  };
}

function slowest(group: string, what: string): Figure {
  return {
    name: `${group}: ${what}`,
    group,
    value: (times) => Math.max(...Object.values(times)) / 1e6,
    better: "lower",
    target: 1000,
  };
}

export const FIGURES: Figure[] = [
  ...lookupFigures("short keys", 1.5),
  ...lookupFigures("200-byte keys"),
  ...lookupFigures("non-ASCII keys"),
  ...lookupFigures("byte keys"),
  timeRatio("pool size", ["1000 servers", "100 servers"], {
    target: 1.4,
    tolerance: STEADY,
  }),
  timeRatio("pool size", ["10000 servers", "100 servers"], {
    target: 3,
    tolerance: NOISY,
  }),
  timesFaster("build", "hashring", 3),
  timeRatio("build size", ["10000 servers", "1000 servers"], {
    target: 15,
    tolerance: NOISY,
  }),
  {
    name: "dialects: the slowest lookup ÷ libketama's",
    group: "dialects",
    value: ({ libketama, ...others }) =>
      Math.max(...Object.values(others)) / libketama,
    better: "lower",
    target: 1,
    tolerance: STEADY,
  },
  timesFaster("snapshot", "building", 10),
  timesFaster("diff", "building both", 1),
  timeRatio("bounded load", ["acquire and release", "get"], {
    tolerance: NOISY,
  }),
  timesFaster("vbucket lookup", "the ring", 1),
  slowest("vbucket plan", "ms for 65536 vbuckets, 100 servers, 2 replicas"),
  {
    name: "memory: bytes kept a point, 10000 servers",
    group: "memory",
    value: (measured) => measured["bytes a point"],
    better: "lower",
    target: 16,
    tolerance: STEADY,
  },
  slowest("8 MiB file", "ms for the slowest kind"),
];

/** How many times worse a value is than another; under 1 where it is better. */
export function timesWorse(
  figure: Figure,
  value: number,
  than: number,
): number {
  return figure.better === "higher" ? than / value : value / than;
}
