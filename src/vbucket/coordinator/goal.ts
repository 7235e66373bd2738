// Which map a running coordinator works towards. It carries out the map that it
// is given, once. After that it follows the servers' own, so that it does not
// undo a failover, a rebalance or another coordinator's newer map.
import type { FoundMap } from "../discovery.ts";
import { checksumOf, isOutdated } from "../map/lineage.ts";
import { destinationOf, type VBucketMap } from "../map/map.ts";

/** The map that a coordinator is to carry out. It is read again for each round. */
export interface MapSource {
  /** The map. */
  readonly current: VBucketMap;
  /**
   * The `revision` of the failover whose map it was planned from, if any. A plan
   * that takes a server back can equal the map that the failover replaced, and
   * this tells the two apart.
   */
  readonly afterFailover?: number;
}

function isSame(a: MapSource, b: MapSource): boolean {
  if (a.afterFailover !== b.afterFailover) return false;
  return a.current === b.current ||
    JSON.stringify(a.current) === JSON.stringify(b.current);
}

export class Goal {
  #given?: VBucketMap;
  /** The map as it was last given, with any forward map. */
  #last?: MapSource;
  #checksum = 0;
  /** Whether the given map has yet to be announced to the servers. */
  #isPending = false;
  /** Whether the map has just been changed while the coordinator was running. */
  #isFreshChange = false;
  /** Whether it was given again after it had been replaced, and so is meant. */
  #isGivenAgain = false;

  give(source: MapSource): void {
    const last = this.#last;
    this.#last = source;
    if (last && isSame(source, last)) return;
    const map = source.current;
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
    const isSuperseded = isOutdated(this.#last!.current, published);
    const isPlannedSince = published !== undefined &&
      published.rev === this.#last!.afterFailover;
    if (this.#isFreshChange || isPlannedSince) this.#isGivenAgain = true;
    if (!isSuperseded) this.#isGivenAgain = false;
    this.#isFreshChange = false;
    if (isSuperseded && !this.#isGivenAgain) this.#isPending = false;
    if (this.#isPending || !published) return { map: given, isGiven: true };
    const isGiven = checksumOf(published.map) === this.#checksum;
    return { map: isGiven ? given : destinationOf(published.map), isGiven };
  }

  notePublished({ map }: FoundMap): void {
    if (checksumOf(map) === this.#checksum) this.#isPending = false;
  }
}
