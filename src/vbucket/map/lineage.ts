// Tells an outdated map from a new plan that happens to equal it, as when a pool
// grows and shrinks again. A plan remembers the maps that it was made from, and
// the servers remember the maps that they have left and the plans that they took.
import { crc32 } from "../../hash/crc.ts";
import { utf8 } from "../../hash/key.ts";

/** What this file needs of a `VBucketMap`, which imports it. */
interface Rows {
  readonly forward: Rows | undefined;
  locations(): { active: string | undefined; replicas: string[] }[];
}

/** What the servers hand out. */
interface InUse {
  map: Rows;
  superseded: number[];
}

const MAX_ANCESTORS = 16;
const MAX_SUPERSEDED = 256;

/** A coordinator asks for the same map's in every round. */
const CHECKSUMS = new WeakMap<Rows, number>();

/** The same for two maps that lead to the same servers for each vbucket. */
export function checksumOf(map: Rows): number {
  if (!CHECKSUMS.has(map)) {
    const rows = (map.forward ?? map).locations()
      .map(({ active, replicas }) => [active, ...replicas].join(" "));
    CHECKSUMS.set(map, crc32(utf8(rows.join("\n"))) >>> 0);
  }
  return CHECKSUMS.get(map)!;
}

/** Beside the maps, since Couchbase's form has no room for it. */
const ANCESTORS = new WeakMap<Rows, number[]>();

/**
 * The checksums of the maps that it was planned from, the oldest first. In a long
 * list, the first is the id of a plan, and stands for all that came before.
 */
export function ancestorsOf(map: Rows): number[] {
  return ANCESTORS.get(map) ?? [];
}

/** An id for each plan in a line. Equal maps at two places in it get different ids. */
function planIds(checksums: number[]): number[] {
  const ids = checksums.slice(0, 1);
  for (const checksum of checksums.slice(1)) {
    ids.push(crc32(utf8(`${ids.at(-1)} ${checksum}`)) >>> 0);
  }
  return ids;
}

function lineOf(map: Rows): number[] {
  return [...ancestorsOf(map), checksumOf(map)];
}

export function withAncestors<M extends Rows>(map: M, checksums: number[]): M {
  const oldest = planIds(checksums.slice(0, 1 - MAX_ANCESTORS)).slice(-1);
  ANCESTORS.set(map, [...oldest, ...checksums.slice(1 - MAX_ANCESTORS)]);
  return map;
}

export function plannedFrom<M extends Rows>(map: M, ...parents: Rows[]): M {
  return withAncestors(map, parents.flatMap(lineOf));
}

/** Whether the servers have left this map behind. */
export function isOutdated(map: Rows, inUse?: InUse): boolean {
  if (!inUse?.superseded.includes(checksumOf(map))) return false;
  const isNewPlan = ancestorsOf(map).includes(checksumOf(inUse.map)) &&
    !inUse.superseded.includes(planIds(lineOf(map)).at(-1)!);
  return !isNewPlan;
}

/** What the servers are to remember once they work towards `goal`. */
export function supersededBy(goal: Rows, inUse?: InUse): number[] {
  const known = inUse?.superseded ?? [];
  const replaced = inUse ? [checksumOf(inUse.map)] : [];
  const latest = new Set([
    ...ancestorsOf(goal),
    ...planIds(lineOf(goal)),
    ...replaced,
  ]);
  latest.delete(checksumOf(goal));
  const earlier = known.filter((each) => each !== checksumOf(goal));
  // Unchanged if it can be, since any change is a new revision.
  if ([...latest].every((each) => earlier.includes(each))) return earlier;
  return [...earlier.filter((each) => !latest.has(each)), ...latest]
    .slice(-MAX_SUPERSEDED);
}
