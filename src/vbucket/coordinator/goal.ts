// Which map a running coordinator works towards. It carries out the map that it
// is given, once. After that it follows the servers' own, so that it does not
// undo a failover or a rebalance that a person has run.
import type { FoundMap } from "../discovery.ts";
import { holdersOf, mapOf, type VBucketMap } from "../map/map.ts";
import { checksumOf } from "../map/published.ts";

/** Where a published map leads, without the servers that are leaving. */
function destinationOf({ map }: FoundMap): VBucketMap {
  if (!map.forward) return map;
  const locations = map.forward.locations();
  const used = new Set(locations.flatMap(holdersOf));
  const servers = map.servers.filter((address) => used.has(address));
  return mapOf(locations, { servers, replicas: 0 });
}

export class Goal {
  #given?: VBucketMap;
  /** The map as it was last given, with any forward map. */
  #last?: VBucketMap;
  #checksum = 0;
  /** Whether the given map has yet to be announced to the servers. */
  #isPending = false;
  /** Whether the map has just been changed while the coordinator was running. */
  #isFreshChange = false;
  /** Whether it was given again after a failover had replaced it, and so is meant. */
  #undoesFailover = false;

  give(map: VBucketMap): void {
    const last = this.#last;
    this.#last = map;
    if (map === last || JSON.stringify(map) === JSON.stringify(last)) return;
    this.#given = map.forward ?? map;
    this.#checksum = checksumOf(map);
    this.#isPending = true;
    this.#isFreshChange = last !== undefined;
  }

  /** The servers that the given map adds to those that the servers name. */
  get servers(): readonly string[] {
    return this.#isPending ? this.#given!.servers : [];
  }

  choose(published?: FoundMap): { map: VBucketMap; isGiven: boolean } {
    const given = this.#given!;
    const isSuperseded = published?.superseded.includes(this.#checksum);
    if (this.#isFreshChange) this.#undoesFailover = true;
    if (!isSuperseded) this.#undoesFailover = false;
    this.#isFreshChange = false;
    if (isSuperseded && !this.#undoesFailover) this.#isPending = false;
    if (this.#isPending || !published) return { map: given, isGiven: true };
    const isGiven = checksumOf(published.map) === this.#checksum;
    return { map: isGiven ? given : destinationOf(published), isGiven };
  }

  notePublished({ map }: FoundMap): void {
    if (checksumOf(map) === this.#checksum) this.#isPending = false;
  }
}
