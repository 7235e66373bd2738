import type { Placement } from "../continuum/dialect.ts";
import type { Key } from "../hash/key.ts";

/** One point from each of the hashes of `LABEL-0`, `LABEL-1` and so on. */
export function pointPerHash(
  label: string,
  count: number,
  hash: (key: Key) => number,
): Placement {
  return {
    count,
    fill(points) {
      for (let k = 0; k < count; k++) points[k] = hash(`${label}-${k}`);
    },
  };
}
