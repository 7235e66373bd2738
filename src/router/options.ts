// The options, events and state of a balancer and a router.
import { refuse } from "../base/error.ts";
import type { OptionTypes } from "../base/options.ts";
import { copyPool, isList, type Server } from "../continuum/pool.ts";
import type { Ring } from "../ring/ring.ts";
import { checkFactor } from "./loads.ts";

/** A ring, or anything whose `current` is one, such as a watcher. */
export type RingSource<T extends string | Server = Server> =
  | Ring<T>
  | { readonly current: Ring<T> };

/** What {@linkcode BalancerOptions.onEvent} is called with. */
export interface BalancerEvent<T = Server> {
  /**
   * - `"failure"`: one attempt failed.
   * - `"ejection"`: the server is passed over from now on, unless the whole pool
   *   seems to be failing.
   * - `"return"`: an ejected server answered, and has its keys back.
   */
  type: "failure" | "ejection" | "return";
  /** The server, as the ring holds it. */
  server: T;
  /** Its address. */
  address: string;
  /**
   * What the attempt failed with. A return has none. Its `code` is `timeout` or
   * `bad-status` where this package raised it.
   */
  error?: unknown;
  /** The event as one line for a log, with any password hidden. */
  message: string;
}

/** What is known of one server. */
export interface ServerState<T = Server> {
  /** The server, as the ring holds it. */
  server: T;
  /** Its address. */
  address: string;
  /**
   * `"probing"` while the one request that tries an ejected server is out, and
   * `"down"` for a server in the option of that name.
   */
  status: "up" | "ejected" | "probing" | "down";
  /** How many times in a row it has failed, even where a key was to blame. */
  fails: number;
  /** How many requests it has in progress. */
  load: number;
}

/** Options for a balancer and a router. Times are in milliseconds. */
export interface BalancerOptions<T = unknown> {
  /** How many servers one request may try, or `Infinity`. The default is 3. */
  tries?: number;
  /** How long a server has to answer, or `Infinity`. The default is 5,000. */
  timeout?: number;
  /** The failures in a row that eject a server; 0 for never. The default is 3. */
  maxFails?: number;
  /** How long an ejected server is passed over. The default is 10,000. */
  failTimeout?: number;
  /**
   * Bounds each server's load at `ceil(factor × its weighted share)`. It is 1
   * or more. By default there is no bound.
   */
  factor?: number;
  /**
   * Where a key goes when its server fails, is ejected or is `down`.
   *
   * - `true`, the default: to the next server round the ring.
   * - `false`: nowhere, and no server is ejected. For shards that hold state.
   * - `"dialect"`: where `whileDown` says, as the ring's own program would.
   */
  failover?: boolean | "dialect";
  /** Addresses that get no request and no probe. The list is read once. */
  down?: Iterable<string>;
  /**
   * Called at each failure, ejection and return. What it throws goes to the
   * console, and fails no request.
   */
  onEvent?: (event: BalancerEvent<T>) => void;
}

export const BALANCER_OPTION_TYPES: OptionTypes = {
  tries: "number",
  timeout: "number",
  maxFails: "number",
  failTimeout: "number",
  factor: "number",
  failover: "boolean",
  down: "object",
  onEvent: "function",
};

/** Checked options. `factor` and `maxFails` are `Infinity` where they are off. */
export type Settings<T> =
  & Required<Omit<BalancerOptions<T>, "down" | "onEvent">>
  & Pick<BalancerOptions<T>, "onEvent">
  & { down: ReadonlySet<string> };

/** A timer that is given more than this fires at once. */
const MAX_DELAY = 2 ** 31 - 1;

interface NumberRule {
  name: string;
  min: number;
  action: string;
}

export function checkCount(
  found: number,
  { name, min, action }: NumberRule,
): number {
  const isWhole = Number.isInteger(found) || found === Infinity;
  if (isWhole && found >= min) return found;
  const rule = `${name} must be a whole number from ${min}, or Infinity`;
  refuse("invalid-option", { action, rule, found });
}

function checkTime(found: number, { name, min, action }: NumberRule): number {
  const fitsTimer = found <= MAX_DELAY || found === Infinity;
  if (typeof found === "number" && found >= min && fitsTimer) return found;
  const rule =
    `${name} must be from ${min} to 2^31 - 1 milliseconds, or Infinity`;
  refuse("invalid-option", { action, rule, found });
}

export function checkTimeout(found: number, action: string): number {
  return checkTime(found, { name: "timeout", min: 1, action });
}

export function copyDown(down: Iterable<string>, action: string): Set<string> {
  if (!isList(down)) {
    const rule = "down must be a list of addresses";
    refuse("invalid-option", { action, rule, found: down });
  }
  const servers = copyPool(down, { allowsZeroWeight: true });
  return new Set(servers.map(({ address }) => address));
}

function checkFailover(
  found: boolean | "dialect",
  { factor, action }: { factor: number; action: string },
): boolean | "dialect" {
  if (typeof found !== "boolean" && found !== "dialect") {
    const rule = 'failover must be true, false or "dialect"';
    refuse("invalid-option", { action, rule, found });
  }
  if (!found && factor < Infinity) {
    refuse("invalid-option", {
      action,
      rule: "factor must not be set with failover: false",
      remedy: "leave one of them out",
    });
  }
  return found;
}

export function settingsOf<T>(
  given: BalancerOptions<T>,
  action: string,
): Settings<T> {
  const factor = checkFactor(given.factor ?? Infinity, action);
  const failover = checkFailover(given.failover ?? true, { factor, action });
  const maxFails = checkCount(given.maxFails ?? 3, {
    name: "maxFails",
    min: 0,
    action,
  });
  return {
    tries: checkCount(given.tries ?? 3, { name: "tries", min: 1, action }),
    // Bun.serve drops a caller after 10 s, and failover must come before that.
    timeout: checkTimeout(given.timeout ?? 5000, action),
    maxFails: failover && maxFails > 0 ? maxFails : Infinity,
    failTimeout: checkTime(given.failTimeout ?? 10_000, {
      name: "failTimeout",
      min: 0,
      action,
    }),
    factor,
    failover,
    down: copyDown(given.down ?? [], action),
    onEvent: given.onEvent,
  };
}
