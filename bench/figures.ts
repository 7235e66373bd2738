// The usual ways to turn a group's costs into a figure.
import type { Figure, Target } from "./group.ts";

export const STEADY = 1.25;
/** A peer that allocates, or a walk through main memory, varies much more. */
export const NOISY = 2;

/** The peer's time over that of the case `ours`. */
export function timesFaster(peer: string, target?: Target): Figure {
  return {
    name: `times as fast as ${peer}`,
    value: (times) => times[peer] / times.ours,
    better: "higher",
    target,
    tolerance: peer === "C" ? STEADY : NOISY,
  };
}

/** How much of the peer's time the case `compression` takes by itself. */
export function compressionShare(peer: string): Figure {
  return costRatio(["compression", peer], {});
}

export function costRatio(
  [over, under]: [string, string],
  limits: Pick<Figure, "target" | "tolerance">,
): Figure {
  return {
    name: `${over} ÷ ${under}`,
    value: (costs) => costs[over] / costs[under],
    better: "lower",
    ...limits,
  };
}

/** The slowest case in milliseconds, which should be within a second. */
export function slowestWithinASecond(name: string): Figure {
  return {
    name,
    value: (times) => Math.max(...Object.values(times)) / 1e6,
    better: "lower",
    target: 1000,
  };
}

/** How many times worse a value is than another; under 1 where it is better. */
export function timesWorse(
  figure: Figure,
  value: number,
  than: number,
): number {
  return figure.better === "higher" ? than / value : value / than;
}
