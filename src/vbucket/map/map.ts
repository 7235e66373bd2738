import { refuse } from "../../base/error.ts";
import { checkOptions, unlessIndex } from "../../base/options.ts";
import { wholeOption } from "../../base/whole_option.ts";
import type { Key } from "../../hash/key.ts";
import { copyPool, type Server, totalWeight } from "../../continuum/pool.ts";
import { ancestorsOf, plannedFrom, withAncestors } from "./lineage.ts";
import {
  type MapParseOptions,
  readMapJson,
  type VBucketMapJson,
} from "./map_json.ts";
import { balanceRows } from "./planner.ts";
import {
  checkCount,
  checkVBucket,
  DEFAULT_COUNT,
  MAX_REPLICAS,
  vbucketOf,
} from "./vbucket_of.ts";

/** A vbucket and its servers. */
export interface VBucketLocation {
  /** The vbucket's number. */
  vbucket: number;
  /** The server that answers for it, if the map names one. */
  active: string | undefined;
  /** The servers that hold copies, in order. */
  replicas: string[];
}

/** A vbucket whose servers differ between two maps. */
export interface VBucketMove {
  /** The vbucket's number. */
  vbucket: number;
  /** Its servers in the first map. */
  before: VBucketLocation;
  /** Its servers in the second. */
  after: VBucketLocation;
}

/** The rows for these locations, with -1 for a server that is not listed. */
function rowsOf(
  locations: VBucketLocation[],
  servers: readonly string[],
  replicas: number,
): number[][] {
  const indexes = new Map<string | undefined, number>(
    servers.map((address, i) => [address, i]),
  );
  return locations.map((location) => {
    const row = [indexes.get(location.active) ?? -1];
    for (let i = 0; i < replicas; i++) {
      row.push(indexes.get(location.replicas[i]) ?? -1);
    }
    return row;
  });
}

/** The map of these locations. It has room for `replicas`, or for as many as they have. */
export function mapOf(
  locations: VBucketLocation[],
  { servers, replicas }: { servers: Iterable<string>; replicas: number },
): VBucketMap {
  const serverList = [...new Set(servers)];
  let widest = replicas;
  for (const each of locations) widest = Math.max(widest, each.replicas.length);
  const numReplicas = Math.min(widest, MAX_REPLICAS);
  const vBucketMap = rowsOf(locations, serverList, numReplicas);
  return VBucketMap.parse({ numReplicas, serverList, vBucketMap });
}

/** Every server that has a copy, the active one first. */
export function holdersOf({ active, replicas }: VBucketLocation): string[] {
  return active === undefined ? replicas : [active, ...replicas];
}

/** Where a map leads, without the servers that are leaving. */
export function destinationOf(map: VBucketMap): VBucketMap {
  if (!map.forward) return map;
  const locations = map.forward.locations();
  const used = new Set(locations.flatMap(holdersOf));
  const servers = map.servers.filter((address) => used.has(address));
  return mapOf(locations, { servers, replicas: 0 });
}

export function isSameLocation(
  a: VBucketLocation,
  b: VBucketLocation,
): boolean {
  return a.active === b.active && a.replicas.join(" ") === b.replicas.join(" ");
}

/** Refuses what is not a map, and maps that differ in their count. */
export function checkMaps(...maps: VBucketMap[]): void {
  for (const map of maps) {
    if (!(map instanceof VBucketMap)) {
      refuse("invalid-map", {
        action: "use the map",
        rule: "it must be given a VBucketMap",
        found: map,
        remedy: "VBucketMap.parse reads one from JSON",
      });
    }
    if (map.count !== maps[0].count) {
      refuse("invalid-map", {
        action: "use the maps",
        rule: `both must have ${maps[0].count} vbuckets`,
        found: map.count,
      });
    }
  }
}

/**
 * Gives each of a fixed number of vbuckets its servers, as Couchbase does. A map
 * never changes.
 *
 * @example
 * ```ts
 * import { VBucketMap } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const map = VBucketMap.create(["a:1", "b:1"], { replicas: 1 });
 * assert.deepEqual(map.locate("a"), { vbucket: 183, active: "a:1", replicas: ["b:1"] });
 * ```
 */
export class VBucketMap {
  readonly #json: VBucketMapJson;
  readonly #actives: (string | undefined)[];
  /** How many vbuckets there are: a power of two. */
  readonly count: number;
  /** How many replicas a vbucket has room for. */
  readonly replicas: number;
  /** Every address, also those that have no vbucket. */
  readonly servers: readonly string[];
  /** The map that a rebalance is moving towards, if there is one. */
  readonly forward: VBucketMap | undefined;

  private constructor(json: VBucketMapJson) {
    const { vBucketMapForward, ...bare } = json;
    this.#json = json;
    this.#actives = json.vBucketMap.map(([active]) => json.serverList[active]);
    this.count = json.vBucketMap.length;
    this.replicas = json.numReplicas;
    this.servers = Object.freeze([...json.serverList]);
    this.forward = vBucketMapForward &&
      new VBucketMap({ ...bare, vBucketMap: vBucketMapForward });
    Object.freeze(this);
  }

  /**
   * Reads what Couchbase serves: a bare map, or a bucket description.
   *
   * @example
   * ```ts
   * import { VBucketMap } from "@ketama/ketama/vbucket";
   * import assert from "node:assert/strict";
   *
   * const json = '{"numReplicas":0,"serverList":["$HOST:11210"],"vBucketMap":[[0]]}';
   * assert.equal(VBucketMap.parse(json, { host: "db" }).get("key"), "db:11210");
   * ```
   */
  static parse(
    json: string | object,
    options?: MapParseOptions,
  ): VBucketMap {
    const checked = checkOptions(unlessIndex(options), {
      action: "read the vbucket map",
      types: { host: "string", fileName: "string" },
    });
    const description = json instanceof VBucketMap ? json.toJSON() : json;
    return new VBucketMap(readMapJson(description, checked));
  }

  /**
   * A balanced map for a pool.
   *
   * @example
   * ```ts
   * import { VBucketMap } from "@ketama/ketama/vbucket";
   * import assert from "node:assert/strict";
   *
   * const map = VBucketMap.create([{ address: "a:1", weight: 3 }, "b:1"], { count: 4 });
   * assert.deepEqual(map.toJSON().vBucketMap.flat().sort(), [0, 0, 0, 1]);
   * ```
   *
   * @param pool The servers, with weights.
   * @param options By default, 1,024 vbuckets and no replica.
   */
  static create(
    pool: Iterable<string | Server>,
    options?: { count?: number; replicas?: number },
  ): VBucketMap {
    const action = "create the map";
    const { count = DEFAULT_COUNT, replicas = 0 } = checkOptions(
      unlessIndex(options),
      { action, types: { count: "number", replicas: "number" } },
    );
    checkCount(count, { field: "count", code: "invalid-option", action });
    return new VBucketMap({
      hashAlgorithm: "CRC",
      numReplicas: 0,
      serverList: [],
      vBucketMap: Array(count).fill([-1]),
    }).plan(pool, { replicas });
  }

  /**
   * The key's active server. It allocates nothing.
   *
   * @example
   * ```ts
   * import { VBucketMap } from "@ketama/ketama/vbucket";
   * import assert from "node:assert/strict";
   *
   * assert.equal(VBucketMap.create(["a:1"]).get("user:1"), "a:1");
   * ```
   */
  get(key: Key): string | undefined {
    return this.#actives[vbucketOf(key, this.count)];
  }

  /** The key's vbucket and its servers. */
  locate(key: Key): VBucketLocation {
    return this.at(vbucketOf(key, this.count));
  }

  /** The servers of the vbucket with this number. */
  at(vbucket: number): VBucketLocation {
    checkVBucket(vbucket, this.count);
    const { vBucketMap, serverList } = this.#json;
    const replicas = vBucketMap[vbucket].slice(1)
      .filter((index) => index >= 0)
      .map((index) => serverList[index]);
    return { vbucket, active: this.#actives[vbucket], replicas };
  }

  /** Every vbucket with its servers, in order. */
  locations(): VBucketLocation[] {
    return this.#actives.map((_, vbucket) => this.at(vbucket));
  }

  /**
   * The map for a new pool. Each server gets its fair share of active vbuckets,
   * rounded up or down, with the fewest moves. Replicas are balanced too, and no
   * server holds two copies: with too few servers, replicas are left out.
   *
   * @example
   * ```ts
   * import { VBucketMap } from "@ketama/ketama/vbucket";
   * import assert from "node:assert/strict";
   *
   * const map = VBucketMap.create(["a:1", "b:1", "c:1"]);
   * const grown = map.plan([...map.servers, "d:1"]);
   * assert.equal(map.compare(grown).length, 1024 / 4);
   * ```
   *
   * @param pool The servers, with weights. One with weight 0 gets nothing.
   * @param options `replicas` changes the number of replicas.
   */
  plan(
    pool: Iterable<string | Server>,
    options?: { replicas?: number },
  ): VBucketMap {
    const action = "plan the map";
    const { replicas = this.replicas } = checkOptions(unlessIndex(options), {
      action,
      types: { replicas: "number" },
    });
    wholeOption("replicas", replicas, [0, MAX_REPLICAS], action);
    const members = copyPool(pool, { allowsZeroWeight: true });
    const addresses = new Set<string>();
    for (const { address } of members) {
      if (addresses.has(address)) {
        refuse("invalid-server", {
          action,
          rule: "an address must be in the pool once",
          found: address,
        });
      }
      addresses.add(address);
    }
    if (!totalWeight(members)) {
      refuse("invalid-server", {
        action,
        rule: "some server must have a weight",
        remedy: "give at least one a weight above 0",
      });
    }
    const serverList = [...addresses];
    const rows = rowsOf(this.locations(), serverList, this.replicas);
    const planned = VBucketMap.parse({
      numReplicas: replicas,
      serverList,
      vBucketMap: balanceRows(
        rows,
        members.map(({ weight }) => weight),
        replicas,
      ),
    }, { fileName: "the pool" });
    // `create` plans from a map with no server, which no pool has had.
    return this.servers.length > 0 ? plannedFrom(planned, this) : planned;
  }

  /** The vbuckets whose active server or replicas differ in the other map. */
  compare(other: VBucketMap): VBucketMove[] {
    checkMaps(this, other);
    return this.locations()
      .map((before, vbucket) => ({ vbucket, before, after: other.at(vbucket) }))
      .filter(({ before, after }) => !isSameLocation(before, after));
  }

  /**
   * This map with `next` as its forward map: what hosts hand out while a
   * rebalance runs.
   *
   * @example
   * ```ts
   * import { VBucketMap } from "@ketama/ketama/vbucket";
   * import assert from "node:assert/strict";
   *
   * const map = VBucketMap.create(["a:1"]).withForward(VBucketMap.create(["b:1"]));
   * assert.deepEqual([map.get("key"), map.forward?.get("key")], ["a:1", "b:1"]);
   * ```
   */
  withForward(next: VBucketMap): VBucketMap {
    checkMaps(this, next);
    const serverList = [...new Set([...this.servers, ...next.servers])];
    const numReplicas = Math.max(this.replicas, next.replicas);
    const both = VBucketMap.parse({
      numReplicas,
      serverList,
      vBucketMap: rowsOf(this.locations(), serverList, numReplicas),
      vBucketMapForward: rowsOf(next.locations(), serverList, numReplicas),
    });
    return withAncestors(both, ancestorsOf(next));
  }

  /** The bare form, which holds nothing else of a description. */
  toJSON(): VBucketMapJson {
    return readMapJson(this.#json, {});
  }
}
