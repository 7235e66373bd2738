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
  #text?: string;
  #checksum = 0;
  /** Whether the given map has yet to be announced to the servers. */
  #isPending = false;
  /** Whether it was given after the coordinator began, and so is surely meant. */
  #isChange = false;

  give(map: VBucketMap): void {
    const text = JSON.stringify(map);
    if (text === this.#text) return;
    this.#isChange = this.#given !== undefined;
    this.#isPending = true;
    this.#given = map.forward ?? map;
    this.#text = text;
    this.#checksum = checksumOf(map);
  }

  /** The servers that the given map adds to those that the servers name. */
  get servers(): readonly string[] {
    return this.#isPending ? this.#given!.servers : [];
  }

  choose(published?: FoundMap): { map: VBucketMap; isGiven: boolean } {
    const given = this.#given!;
    if (!published) return { map: given, isGiven: true };
    if (!this.#isChange && published.superseded.includes(this.#checksum)) {
      this.#isPending = false;
    }
    if (this.#isPending) return { map: given, isGiven: true };
    const isGiven = checksumOf(published.map) === this.#checksum;
    return { map: isGiven ? given : destinationOf(published), isGiven };
  }

  notePublished(published?: FoundMap): void {
    if (published && checksumOf(published.map) === this.#checksum) {
      this.#isPending = false;
    }
  }
}
