import { refuse } from "../../base/error.ts";
import type { VBucketLocation, VBucketMap } from "../map/map.ts";
import type { Batch, Connect } from "../protocol.ts";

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
}

/**
 * The streams that a map needs, the nearest to the active servers first. Depths
 * are kept apart, or two chains in opposite directions would wait for each other.
 */
export function layOutLinks(map: VBucketMap, topology: Topology): Link[] {
  const parentOf = topology === "fan"
    ? () => -1
    : topology === "chain"
    ? (place: number) => place - 1
    : topology;
  const action = "lay out replication";
  if (typeof parentOf !== "function") {
    refuse("invalid-option", {
      action,
      rule: 'topology is "fan", "chain" or a function',
      found: topology,
    });
  }
  const links = new Map<string, Link>();
  for (const location of map.locations()) {
    const { vbucket, active, replicas } = location;
    if (active === undefined) continue;
    if (new Set([active, ...replicas]).size <= replicas.length) {
      refuse("invalid-map", {
        action,
        rule: `vbucket ${vbucket} has two copies on one server`,
      });
    }
    const depths: number[] = [];
    replicas.forEach((to, place) => {
      const parent = parentOf(place, location);
      if (!Number.isInteger(parent) || parent < -1 || parent >= place) {
        refuse("invalid-option", {
          action,
          rule: `replica ${place} reads from -1 or an earlier place`,
          found: parent,
        });
      }
      const from = replicas[parent] ?? active;
      const depth = depths[place] = (depths[parent] ?? -1) + 1;
      const name = `${depth} ${from} ${to}`;
      if (!links.has(name)) links.set(name, { from, to, depth, vbuckets: [] });
      links.get(name)!.vbuckets.push(vbucket);
    });
  }
  return [...links.values()].sort((a, b) => a.depth - b.depth);
}

/** Carries batches along a link, and yields each once the replica has stored it. */
export async function* carry(
  { from, to, depth, vbuckets }: Link,
  connect: Connect,
): AsyncGenerator<Batch, never> {
  const [source, replica] = [connect(from), connect(to)];
  const action = `replicate from ${from} to ${to}`;
  const statuses = await replica.status(vbuckets);
  const pending = statuses.find(({ state }) => state === "pending");
  if (pending) {
    refuse("wrong-state", {
      action,
      rule: `vbucket ${pending.vbucket} is being transferred`,
    });
  }
  const stream = await source.openStream({
    vbuckets,
    reader: `${depth} ${to}`,
  });
  try {
    // Read first, so that a source that cannot stream leaves the replica alone.
    let batch = await source.readStream(stream, 0);
    const sources = await source.status(vbuckets);
    const ticket = await replica.accept(
      statuses.map(({ vbucket, version }, i) => ({
        vbucket,
        version,
        epoch: sources[i].epoch,
      })),
      "replica",
    );
    for (;;) {
      await replica.apply(ticket, batch);
      yield batch;
      batch = await source.readStream(stream, batch.sequence + 1);
    }
  } finally {
    await source.closeStream(stream).catch(() => {});
  }
}
