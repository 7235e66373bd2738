import { isBytes } from "@noble/hashes/utils.js";
import { hasCode, KetamaError, refuse } from "../base/error.ts";
import { checkOptions, unlessIndex } from "../base/options.ts";
import { wholeOption } from "../base/whole_option.ts";
import { ownBytes } from "../hash/key.ts";
import { askForMap, discoverMap, type FoundMap } from "./discovery.ts";
import { connectHttp } from "./http/http_connection.ts";
import { checkMaps, type VBucketMap } from "./map/map.ts";
import {
  type Change,
  checkConnect,
  checkKey,
  type Connect,
  type HostConnection,
  Refusal,
} from "./protocol.ts";
import { sleep, waitAtMost } from "./sleep.ts";
import {
  readWriteOptions,
  refuseNotReplicated,
  refuseUnknown,
  type WriteOptions,
} from "./write_options.ts";

/** Options for a {@linkcode VBucketClient}. */
export interface ClientOptions {
  /** Reaches the servers. The default is {@linkcode connectHttp}, with no secret. */
  connect?: Connect;
  /** The most requests for one operation, apart from those for the map. The default is four for each server. */
  maxTries?: number;
  /**
   * Milliseconds to wait when every server has refused, doubled each time up to
   * a second. The default is 50.
   */
  retryDelay?: number;
}

const MAX_DELAY_MS = 1000;
/** How many of the map's servers are asked for a newer map when one is silent. */
const SERVERS_ASKED = 3;
/** How much longer than a write's `timeout` the owner's reply may take. */
const REPLY_GRACE_MS = 2000;

function readOptions(
  options?: ClientOptions,
): { connect: Connect; maxTries?: number; retryDelay: number } {
  const action = "make the client";
  const { connect = connectHttp(), maxTries, retryDelay = 50 } = checkOptions(
    options,
    {
      action,
      types: { connect: "function", maxTries: "number", retryDelay: "number" },
    },
  );
  checkConnect(connect);
  if (options && "replicas" in options) {
    refuse("invalid-option", {
      action,
      rule: "replicas must be given with each write",
      remedy: "write client.set(key, value, { replicas })",
    });
  }
  if (maxTries !== undefined) wholeOption("maxTries", maxTries, [1], action);
  wholeOption("retryDelay", retryDelay, [0], action);
  return { connect, maxTries, retryDelay };
}

function sendWrite(
  host: HostConnection,
  { vbucket, change, options }: {
    vbucket: number;
    change: Change;
    options: WriteOptions;
  },
): Promise<void> {
  const { key, value } = change;
  if (!options.replicas) {
    return value ? host.set(vbucket, key, value) : host.delete(vbucket, key);
  }
  return host.writeReplicated?.(vbucket, change, options) ??
    refuseNotReplicated(
      "the connection must have writeReplicated, so nothing was written",
    );
}

/** A server that hangs must not hold a write much past the `timeout` that it was given. */
async function inTime(write: Promise<void>, timeout: number): Promise<void> {
  const limit = timeout + REPLY_GRACE_MS;
  if (await waitAtMost(limit, write.then(() => true))) return;
  const rule = `it gave no reply in ${limit} ms`;
  refuse("unreachable", { action: "reach the key's server", rule });
}

/**
 * Reads and writes keys, with one request each in the normal case. After "not my
 * vbucket" it takes that server's map if it is newer. Then it tries the forward
 * map and the other servers, and remembers which one answered.
 *
 * @example
 * ```ts
 * import { rebalance, VBucketClient, VBucketHost, VBucketMap } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const host = new VBucketHost();
 * const map = VBucketMap.create(["only"]);
 * await rebalance(map, { connect: () => host, init: true });
 *
 * const client = new VBucketClient(map, { connect: () => host });
 * await client.set("user:1", "Ada");
 * assert.equal(new TextDecoder().decode(await client.get("user:1")), "Ada");
 * ```
 */
export class VBucketClient {
  readonly #connect: Connect;
  readonly #maxTries?: number;
  readonly #retryDelay: number;
  /** The addresses that it was discovered from. */
  #seeds: string[] = [];
  #map: VBucketMap;
  /** The newest map that a server has shown it. */
  #newest?: FoundMap;
  /**
   * The servers of a map that it was given, which had no revision. A program that
   * calls `transfer` itself may use servers that no published map names.
   */
  #givenServers = new Set<string>();
  /** Who last answered for each vbucket. */
  #owners: string[] = [];
  /** Where the next search for a newer map begins, so that all get a turn. */
  #nextAsked = 0;

  /** Makes a client. It sends nothing until it is used. */
  constructor(map: VBucketMap, options?: ClientOptions) {
    const { connect, maxTries, retryDelay } = readOptions(options);
    checkMaps(map);
    this.#connect = connect;
    this.#maxTries = maxTries;
    this.#retryDelay = retryDelay;
    this.#map = map;
    this.#givenServers = new Set(map.servers);
  }

  /**
   * Makes a client with the newest map that these servers have. One that answers
   * is enough, and no coordinator need be running.
   *
   * @example
   * ```ts
   * import { rebalance, VBucketClient, VBucketHost, VBucketMap } from "@ketama/ketama/vbucket";
   * import assert from "node:assert/strict";
   *
   * const hosts = new Map(["a", "b"].map((address) => [address, new VBucketHost()]));
   * const connect = (address: string) => hosts.get(address)!;
   * await rebalance(VBucketMap.create(["a", "b"]), { connect, init: true });
   *
   * const client = await VBucketClient.discover(["b"], { connect });
   * assert.deepEqual(client.map.servers, ["a", "b"]);
   * ```
   *
   * @param addresses Any servers of the pool.
   * @param options As for the constructor.
   */
  static async discover(
    addresses: string[],
    options?: ClientOptions,
  ): Promise<VBucketClient> {
    const checked = readOptions(options);
    const found = await discoverMap(addresses, checked.connect);
    const client = new VBucketClient(found.map, checked);
    client.#seeds = [...addresses];
    client.#newest = found;
    client.#givenServers.clear();
    return client;
  }

  /** The map. The client replaces it when a server has a newer one. */
  get map(): VBucketMap {
    return this.#map;
  }

  /** Changes the map. */
  set map(map: VBucketMap) {
    checkMaps(map);
    this.#map = map;
    this.#owners = [];
    this.#givenServers = new Set(map.servers);
  }

  /** The revision of its map, or 0 for a map that it was given. */
  get revision(): number {
    return this.#newest?.map === this.#map ? this.#newest.rev : 0;
  }

  /** A few servers to ask for the map, in place of one that is silent. */
  #othersThan(silent: string): string[] {
    const others = this.#map.servers.filter((address) => address !== silent);
    const start = this.#nextAsked % Math.max(others.length, 1);
    this.#nextAsked += SERVERS_ASKED;
    const inTurn = [...others.slice(start), ...others.slice(0, start)];
    const seeds = this.#seeds.filter((address) => address !== silent);
    return [...inTurn.slice(0, SERVERS_ASKED), ...seeds];
  }

  /** Looks for a newer map, if this failure suggests that there is one. */
  async #learnFrom(
    error: unknown,
    { address, vbucket }: { address: string; vbucket: number },
  ): Promise<void> {
    const after = this.#newest?.rev ?? 0;
    let asked: string[];
    if (hasCode(error, "unreachable")) asked = this.#othersThan(address);
    else if (!(error instanceof Refusal) || error.rev < after) return;
    else asked = error.rev > after ? [address] : [];
    const connect = this.#connect;
    const { newest: found } = await askForMap(asked, { connect, after });
    // A map of another size belongs to another pool.
    const isNewer = found && found.map.count === this.#map.count &&
      found.rev > (this.#newest?.rev ?? 0);
    const hadRevision = this.revision > 0;
    if (isNewer) this.#newest = found;

    const map = this.#newest?.map;
    if (!map || map === this.#map) return;
    // A map that it was given may be the newer, unless this one explains the failure.
    const explains = [map, map.forward ?? map]
      .some((each) => each.at(vbucket).active !== address);
    if (!hadRevision && !explains) return;
    this.#map = map;
    this.#owners = [];
  }

  #likeliestOwner(vbucket: number): string {
    const map = this.#map;
    return this.#owners[vbucket] ?? map.at(vbucket).active ??
      map.forward?.at(vbucket).active ?? map.servers[0];
  }

  /** The likeliest owner that has not been tried, if any server is left. */
  #nextCandidate(vbucket: number, tried: Set<string>): string | undefined {
    const first = this.#likeliestOwner(vbucket);
    if (!tried.has(first)) return first;
    const { servers, forward } = this.#map;
    const candidates = [
      forward?.at(vbucket).active ?? first,
      ...servers.slice(servers.indexOf(first) + 1),
      ...servers,
      ...this.#givenServers,
    ];
    return candidates.find((address) => !tried.has(address));
  }

  async #send<T>(
    key: string,
    request: (host: HostConnection, vbucket: number) => Promise<T>,
    { isRead = false } = {},
  ): Promise<T> {
    checkKey(key);
    const { vbucket } = this.#map.locate(key);
    const tried = new Set<string>();
    let delay = this.#retryDelay;
    let silence: unknown;
    for (let tries = 1;; tries++) {
      let address = this.#nextCandidate(vbucket, tried);
      if (address === undefined) {
        await sleep(delay);
        delay = Math.max(delay, Math.min(2 * delay, MAX_DELAY_MS));
        tried.clear();
        address = this.#likeliestOwner(vbucket);
      }
      tried.add(address);
      try {
        const result = await request(this.#connect(address), vbucket);
        this.#owners[vbucket] = address;
        return result;
      } catch (error) {
        if (hasCode(error, "unreachable")) this.#givenServers.delete(address);
        await this.#learnFrom(error, { address, vbucket });
        // A write with no reply may have happened, so it is never sent again.
        if (isRead && hasCode(error, "unreachable")) silence = error;
        else if (!hasCode(error, "not-my-vbucket", "vbucket-busy")) throw error;
        if (tries < (this.#maxTries ?? 4 * this.#map.servers.length)) continue;
        const cause = (silence ?? error) as Error;
        throw new KetamaError(
          "no-owner",
          `Cannot reach vbucket ${vbucket}: no server took it in ${tries} tries. ${cause.message}`,
          { cause },
        );
      }
    }
  }

  /** The key's value, if it has one. */
  get(key: string): Promise<Uint8Array | undefined>;
  async get(key: string, options?: object): Promise<Uint8Array | undefined> {
    const names = Object.keys(unlessIndex(options) ?? {});
    refuseUnknown(names, { known: [], action: "read the key" });
    return await this.#send(key, (host, vbucket) => host.get(vbucket, key), {
      isRead: true,
    });
  }

  async #write(change: Change, given?: WriteOptions): Promise<void> {
    const options = readWriteOptions(given);
    const { timeout } = options;
    await this.#send(change.key, (host, vbucket) => {
      const write = sendWrite(host, { vbucket, change, options });
      return timeout === undefined ? write : inTime(write, timeout);
    });
  }

  /**
   * Stores bytes, or text as UTF-8. With `{ replicas: 1 }` it resolves once a
   * replica has stored it too. After `unreachable` or `not-replicated` it may or
   * may not be stored.
   */
  async set(
    key: string,
    value: Uint8Array | string,
    options?: WriteOptions,
  ): Promise<void> {
    if (typeof value !== "string" && !isBytes(value)) {
      refuse("invalid-value", {
        action: "store the value",
        rule: "a value must be a string or bytes",
        found: value,
      });
    }
    await this.#write({ key, value: ownBytes(value) }, options);
  }

  /** Removes a key, which may be absent. It takes the options of `set`. */
  delete(key: string, options?: WriteOptions): Promise<void> {
    return this.#write({ key }, unlessIndex(options));
  }
}
