import { isBytes } from "@noble/hashes/utils.js";
import { KetamaError, refuse } from "../base/error.ts";
import { ownBytes } from "../hash/key.ts";
import { connectHttp } from "./http/http_connection.ts";
import { checkMaps, type VBucketMap } from "./map/map.ts";
import {
  checkConnect,
  checkKey,
  type Connect,
  hasCode,
  type HostConnection,
} from "./protocol.ts";
import { sleep } from "./sleep.ts";

import { wholeOption } from "../base/whole_option.ts";

/** Options for a {@linkcode VBucketClient}. */
export interface ClientOptions {
  /** Reaches the servers. The default is {@linkcode connectHttp}, with no secret. */
  connect?: Connect;
  /** The most requests for one operation. The default is four for each server. */
  maxTries?: number;
  /**
   * Milliseconds to wait when every server has refused, doubled each time up to
   * a second. The default is 50.
   */
  retryDelay?: number;
}

/**
 * Reads and writes keys, with one request each in the normal case. After "not my
 * vbucket" it tries the forward map and then the other servers, and remembers
 * which one answered.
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
  #map!: VBucketMap;
  /** Who last answered for each vbucket. */
  #owners!: string[];

  /** Makes a client. It sends nothing until it is used. */
  constructor(map: VBucketMap, options: ClientOptions = {}) {
    const { connect = connectHttp(), maxTries, retryDelay = 50 } = options;
    checkConnect(connect);
    this.#connect = connect;
    this.#maxTries = maxTries === undefined
      ? undefined
      : wholeOption("maxTries", maxTries, [1]);
    this.#retryDelay = wholeOption("retryDelay", retryDelay, [0]);
    this.map = map;
  }

  /** The map. Set a new one after a rebalance or a failover. */
  get map(): VBucketMap {
    return this.#map;
  }

  /** Changes the map. */
  set map(map: VBucketMap) {
    checkMaps(map);
    this.#map = map;
    this.#owners = [];
  }

  /** Every server once, the likeliest owner first. */
  #candidates(vbucket: number, first: string): string[] {
    const { servers, forward } = this.#map;
    const next = servers.indexOf(first) + 1;
    return [
      ...new Set([
        first,
        forward?.at(vbucket).active ?? first,
        ...servers.slice(next),
        ...servers,
      ]),
    ];
  }

  async #send<T>(
    key: string,
    request: (host: HostConnection, vbucket: number) => Promise<T>,
    { isRead = false } = {},
  ): Promise<T> {
    checkKey(key);
    const map = this.#map;
    const owners = this.#owners;
    const { vbucket, active } = map.locate(key);
    const first = owners[vbucket] ?? active ??
      map.forward?.at(vbucket).active ??
      map.servers[0];
    const maxTries = this.#maxTries ?? 4 * map.servers.length;
    let queue = [first];
    let failure: unknown;
    for (let tries = 1, delay = this.#retryDelay;; tries++) {
      const address = queue.shift()!;
      try {
        const result = await request(this.#connect(address), vbucket);
        owners[vbucket] = address;
        return result;
      } catch (error) {
        // A write with no reply may have happened, so it is never sent again.
        if (isRead && hasCode(error, "unreachable")) failure = error;
        else if (!hasCode(error, "not-my-vbucket", "vbucket-busy")) throw error;
        if (tries === maxTries) {
          throw new KetamaError(
            "no-owner",
            `Cannot reach vbucket ${vbucket}: no server took it in ${tries} tries. ${
              ((failure ?? error) as Error).message
            }`,
            { cause: failure ?? error },
          );
        }
      }
      if (tries === 1) queue = this.#candidates(vbucket, first).slice(1);
      if (queue.length) continue;
      await sleep(delay);
      delay = Math.min(2 * delay, Math.max(delay, 1000));
      queue = this.#candidates(vbucket, first);
    }
  }

  /** The key's value, if it has one. */
  get(key: string): Promise<Uint8Array | undefined> {
    return this.#send(key, (host, vbucket) => host.get(vbucket, key), {
      isRead: true,
    });
  }

  /** Stores bytes, or text as UTF-8. After `unreachable` it may or may not be stored. */
  async set(key: string, value: Uint8Array | string): Promise<void> {
    if (typeof value !== "string" && !isBytes(value)) {
      refuse("invalid-value", {
        action: "store the value",
        rule: "a value is a string or bytes",
        found: value,
      });
    }
    const bytes = ownBytes(value);
    await this.#send(key, (host, vbucket) => host.set(vbucket, key, bytes));
  }

  /** Removes a key, which may be absent. */
  delete(key: string): Promise<void> {
    return this.#send(key, (host, vbucket) => host.delete(vbucket, key));
  }
}
