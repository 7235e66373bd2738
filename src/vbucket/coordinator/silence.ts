// Which vbuckets a server that does not answer could be the owner of.
import { holdersOf, type VBucketMap } from "../map/map.ts";
import { wasStopped } from "../protocol.ts";
import type { Copy, Survey } from "./survey.ts";

/**
 * A failover gives its map to every server that stays, before it promotes any.
 * So a server that is serving, and whose map still lists the owner, shows that
 * the owner has not been failed over.
 */
function hasWitness(owner: Copy, { answers, published }: Survey): boolean {
  if (!published?.map.servers.includes(owner.address)) return false;
  return [...answers].some(([address, { statuses, map }]) =>
    address !== owner.address && map?.map.servers.includes(owner.address) &&
    statuses.some(({ state }) => state === "active")
  );
}

/**
 * Makes a function that names the servers that may have taken a vbucket over
 * while its owner was stopped, and cannot be asked. `maps` are those that the
 * coordinator was given, the one in use first.
 */
export function possibleNewOwners(
  seen: Survey,
  maps: VBucketMap[],
): (owner: Copy) => string[] {
  const inUse = seen.published?.map ?? maps[0];
  const allMaps = [inUse, ...maps].flatMap((map) => [map, map.forward ?? map]);
  const witnessed = new Map<string, boolean>();
  return (owner) => {
    if (!wasStopped(owner)) return [];
    const { vbucket, address } = owner;
    const copies = seen.copies[vbucket];
    const { active } = inUse.at(vbucket);
    const suspects: (string | undefined)[] = [];
    if (active === undefined) {
      // A failover found no copy, and the map no longer says who had the last.
      suspects.push(...seen.silent.keys());
    } else if (active !== address) {
      const named = copies.find((copy) => copy.address === active);
      suspects.push(active, named?.handOver?.to ?? named?.movedTo);
    }
    if (!witnessed.has(address)) {
      witnessed.set(address, hasWitness(owner, seen));
    }
    if (!witnessed.get(address)) {
      // A failover promotes any server that has a whole copy.
      suspects.push(...holdersOf(inUse.at(vbucket)));
      for (const map of allMaps) suspects.push(...map.at(vbucket).replicas);
      // During a rebalance that may be a server that is giving its copy up.
      if (inUse.forward) suspects.push(...inUse.servers);
    }
    const cannotBeAsked = (suspect?: string): suspect is string =>
      suspect !== undefined && suspect !== address &&
      (!seen.answers.has(suspect) ||
        copies.some((copy) => copy.address === suspect && isUnreadable(copy)));
    return [...new Set(suspects)].filter(cannotBeAsked);
  };
}

/** Whether its record is damaged, so that nobody knows what it was. */
export function isUnreadable({ state, lastState, damage }: Copy): boolean {
  return damage !== undefined && state === "dead" && lastState === undefined;
}
