// Tells an outdated map from a new plan that happens to equal it, as when a pool
// grows and shrinks again. A plan remembers the maps that it was made from, and
// the servers remember the maps that they have left and the plans that they took.
import { crc32 } from "../../hash/crc.ts";
import { utf8 } from "../../hash/key.ts";
import type { VBucketMap } from "./map.ts";
import { checksumOf } from "./published.ts";

/** What the servers hand out. */
interface InUse {
  map: VBucketMap;
  superseded: number[];
}

const MAX_ANCESTORS = 16;
const MAX_SUPERSEDED = 256;

/** Beside the maps, since Couchbase's form has no room for it. */
const ANCESTORS = new WeakMap<VBucketMap, number[]>();

/** The checksums of the maps that it was planned from, the oldest first. */
export function ancestorsOf(map: VBucketMap): number[] {
  return ANCESTORS.get(map) ?? [];
}

export function withAncestors(
  map: VBucketMap,
  checksums: number[],
): VBucketMap {
  ANCESTORS.set(map, checksums.slice(-MAX_ANCESTORS));
  return map;
}

export function plannedFrom(map: VBucketMap, parent: VBucketMap): VBucketMap {
  return withAncestors(map, [...ancestorsOf(parent), checksumOf(parent)]);
}

/** Differs between equal maps that were planned at different times. */
function planIdOf(map: VBucketMap, checksum: number): number {
  return crc32(utf8([...ancestorsOf(map), checksum].join())) >>> 0;
}

/** Whether the servers have left this map behind. */
export function isOutdated(map: VBucketMap, inUse?: InUse): boolean {
  const checksum = checksumOf(map);
  if (!inUse?.superseded.includes(checksum)) return false;
  const isNewPlan = ancestorsOf(map).includes(checksumOf(inUse.map)) &&
    !inUse.superseded.includes(planIdOf(map, checksum));
  return !isNewPlan;
}

/** What the servers are to remember once they work towards `goal`. */
export function supersededBy(
  goal: VBucketMap,
  inUse?: InUse,
  others: VBucketMap[] = [],
): number[] {
  const checksum = checksumOf(goal);
  const ancestors = ancestorsOf(goal);
  const superseded = new Set([
    ...inUse?.superseded ?? [],
    ...ancestors,
    ...(inUse ? [inUse.map, ...others] : others).map(checksumOf),
  ]);
  if (ancestors.length > 0) superseded.add(planIdOf(goal, checksum));
  superseded.delete(checksum);
  return [...superseded].slice(-MAX_SUPERSEDED);
}
