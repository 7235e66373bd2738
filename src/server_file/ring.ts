import { unlessIndex } from "../base/options.ts";
import { warnOnceOfNoPoint } from "../continuum/no_point.ts";
import type { Server } from "../continuum/pool.ts";
import { Ring as BaseRing, type RingOptions } from "../ring/ring.ts";
import { type ParseOptions, parseServers } from "./parse_servers.ts";

/**
 * Maps keys to servers, exactly as libketama or another dialect would. It is
 * the `Ring` of `@ketama/ketama/ring`, with `parse` added.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring(["10.0.0.1:11211", "10.0.0.2:11211", "10.0.0.3:11211"]);
 * assert.equal(ring.get("k0"), "10.0.0.3:11211");
 * ```
 *
 * @typeParam T An address, or an object that has one.
 */
export class Ring<T extends string | Server = Server> extends BaseRing<T> {
  /** The class of the rings that `with`, `without` and `fromSnapshot` give. */
  static override get [Symbol.species](): typeof BaseRing {
    return Ring;
  }

  /**
   * Builds a ring from a server file. See {@linkcode parseServers}.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const ring = Ring.parse("10.0.0.1:11211\t600\n10.0.0.2:11211\t300\n");
   * assert.equal(ring.servers[0].weight, 600);
   * ```
   */
  static parse(
    file: string | Uint8Array,
    options?: ParseOptions,
  ): Ring<Server> {
    const shared = typeof options?.onWarning === "function"
      ? { ...options, onWarning: warnOnceOfNoPoint(options.onWarning) }
      : unlessIndex(options);
    return new Ring<Server>(parseServers(file, shared), shared);
  }

  /**
   * Loads a ring that `snapshot` saved, without hashing or sorting. The ring
   * uses the bytes in place: do not change or transfer them afterwards. Its
   * servers are objects, even if they were saved as strings.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import assert from "node:assert/strict";
   *
   * const ring = Ring.fromSnapshot(new Ring(["a:1"]).snapshot());
   * assert.deepEqual(ring.get("user:1"), { address: "a:1", weight: 1 });
   * ```
   *
   * @param bytes The snapshot.
   * @param options The dialect that it was built with, unless that is libketama.
   */
  static override fromSnapshot(
    bytes: Uint8Array,
    options?: RingOptions,
  ): Ring<Server> {
    // Bound, so that `snapshots.map(Ring.fromSnapshot)` gives this class too.
    return BaseRing.fromSnapshot.call(Ring, bytes, options);
  }
}
