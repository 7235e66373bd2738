import { refuse } from "../../base/error.ts";
import type { VBucketLocation } from "../map/map.ts";

/**
 * Whom each replica reads from: `"fan"` (1:n) is the active server, and
 * `"chain"` the replica before it. A function lays out any other tree: for a
 * replica's place in `replicas`, it gives an earlier place, or -1 for the active
 * server.
 */
export type Topology =
  | "fan"
  | "chain"
  | ((place: number, location: VBucketLocation) => number);

/** One stream of replication. */
export interface Link {
  readonly from: string;
  readonly to: string;
  /** How many links lie between its source and the active server. */
  readonly depth: number;
  readonly vbuckets: number[];
  /** The active server of each, where writes wait to hear of their replicas. */
  readonly owners: Map<number, string>;
  /** Whether it runs only until it drains, beside any that keeps running. */
  readonly isBrief?: boolean;
}

const PARENTS: Record<string, (place: number) => number> = {
  fan: () => -1,
  chain: (place) => place - 1,
};

/**
 * The streams that these vbuckets need, the nearest to the active servers first.
 * Depths are kept apart, or two chains in opposite directions would wait for
 * each other.
 */
export function layOutLinks(
  locations: VBucketLocation[],
  topology: Topology,
): Link[] {
  const isNamed = typeof topology === "string" &&
    Object.hasOwn(PARENTS, topology);
  const parentOf = isNamed ? PARENTS[topology] : topology;
  const action = "lay out replication";
  if (typeof parentOf !== "function") {
    refuse("invalid-option", {
      action,
      rule: 'topology must be "fan", "chain" or a function',
      found: topology,
    });
  }
  const links = new Map<string, Link>();
  for (const location of locations) {
    const { vbucket, active, replicas } = location;
    if (active === undefined) continue;
    if (new Set([active, ...replicas]).size <= replicas.length) {
      refuse("invalid-map", {
        action,
        rule: `vbucket ${vbucket} has two copies on one server`,
        remedy: "plan the map again",
      });
    }
    const depths: number[] = [];
    replicas.forEach((to, place) => {
      const parent = parentOf(place, location);
      if (!Number.isInteger(parent) || parent < -1 || parent >= place) {
        refuse("invalid-option", {
          action,
          rule: `replica ${place} must read from -1 or an earlier place`,
          found: parent,
        });
      }
      const from = parent === -1 ? active : replicas[parent];
      const depth = parent === -1 ? 0 : depths[parent] + 1;
      depths[place] = depth;
      const name = `${depth} ${from} ${to}`;
      if (!links.has(name)) {
        links.set(name, { from, to, depth, vbuckets: [], owners: new Map() });
      }
      links.get(name)!.vbuckets.push(vbucket);
      links.get(name)!.owners.set(vbucket, active);
    });
  }
  return [...links.values()].sort((a, b) => a.depth - b.depth);
}
