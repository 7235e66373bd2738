import { refuse } from "../base/error.ts";
import { checkOptions } from "../base/options.ts";
import type { Server } from "../continuum/pool.ts";
import type { Key } from "../hash/key.ts";
import { Failover } from "./failover.ts";
import {
  BALANCER_OPTION_TYPES,
  type BalancerOptions,
  checkCount,
  type RingSource,
  type ServerState,
  settingsOf,
} from "./options.ts";

/** Options for one call of {@linkcode Balancer.run}. */
export interface RunOptions {
  /** Gives up: the call rejects with its reason, and no server is blamed. */
  signal?: AbortSignal;
  /** In place of the balancer's. Give 1 for work that must not be repeated. */
  tries?: number;
}

/**
 * Runs work on a key's server, over any protocol. It fails over to the next
 * server on the ring, and passes over a server that keeps failing.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { Balancer } from "@ketama/ketama/router";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring(["a:1", "b:1", "c:1"]);
 * const [owner, next] = ring.candidates("user:1");
 * const answered = await new Balancer(ring).run("user:1", async (server) => {
 *   if (server === owner) throw new Error("connection refused");
 *   return server;
 * });
 * assert.equal(answered, next);
 * ```
 *
 * @typeParam T The ring's type of server.
 */
export class Balancer<T extends string | Server = Server> {
  readonly #failover: Failover<T>;

  /** Takes a ring, or a watcher, whose ring it then follows. */
  constructor(ring: RingSource<T>, options?: BalancerOptions<T>) {
    const action = "make the balancer";
    const types = BALANCER_OPTION_TYPES;
    const given = checkOptions(options, { action, types });
    this.#failover = new Failover(ring, settingsOf(given, action));
  }

  /**
   * Calls `attempt` with one server after another until it succeeds. Whatever
   * it throws is a failure, so return an answer such as "not
   * found" as a value. When no try is left, the call rejects with the code
   * `no-answer`, and the last failure as its `cause`.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import { Balancer } from "@ketama/ketama/router";
   * import assert from "node:assert/strict";
   *
   * const balancer = new Balancer(new Ring(["a:1", "b:1"]), { timeout: 5 });
   * const hang = () => new Promise(() => {});
   * await assert.rejects(balancer.run("user:1", hang), { code: "no-answer" });
   * ```
   *
   * @param key What to choose the server by.
   * @param attempt The work. Its signal aborts at the timeout, and when the
   * caller gives up.
   * @param options The caller's signal, and a number of tries for this call.
   */
  async run<R>(
    key: Key,
    attempt: (server: T, signal: AbortSignal) => R | Promise<R>,
    options?: RunOptions,
  ): Promise<R> {
    const action = "run the work";
    if (typeof attempt !== "function") {
      const rule = "it needs a function that takes a server";
      refuse("invalid-option", { action, rule, found: attempt });
    }
    const success = await this.#failover.run(key, {
      ...checkRunOptions(options, action),
      work: ({ server }, { signal }) => attempt(server, signal),
    });
    success.attempt.end();
    return success.result;
  }

  /**
   * What is known of each server now, in the pool's order.
   *
   * @example
   * ```ts
   * import { Ring } from "@ketama/ketama";
   * import { Balancer } from "@ketama/ketama/router";
   * import assert from "node:assert/strict";
   *
   * assert.deepEqual(new Balancer(new Ring(["a:1"])).state(), [
   *   { server: "a:1", address: "a:1", status: "up", fails: 0, load: 0 },
   * ]);
   * ```
   */
  state(): ServerState<T>[] {
    return this.#failover.state();
  }
}

function checkRunOptions(
  options: RunOptions | undefined,
  action: string,
): RunOptions {
  if (options instanceof AbortSignal) {
    const rule = "a signal must go inside the options";
    refuse("invalid-option", { action, rule, remedy: "write { signal }" });
  }
  const { signal, tries } = checkOptions(options, {
    action,
    types: { signal: "object", tries: "number" },
  });
  if (signal && typeof signal.throwIfAborted !== "function") {
    refuse("invalid-option", {
      action,
      rule: "signal must be an AbortSignal",
      found: signal,
      remedy: "of a controller, pass controller.signal",
    });
  }
  if (tries !== undefined) {
    checkCount(tries, { name: "tries", min: 1, action });
  }
  return { signal, tries };
}
