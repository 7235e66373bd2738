// What a balancer and a router are given, and what they tell.
import { refuse } from "../base/error.ts";
import type { OptionTypes } from "../base/options.ts";
import type { Server } from "../continuum/pool.ts";
import type { Ring } from "../ring/ring.ts";
import { checkFactor } from "./loads.ts";

/** A ring, or anything whose `current` is one, such as a watcher. */
export type RingSource<T extends string | Server = Server> =
  | Ring<T>
  | { readonly current: Ring<T> };

/** What {@linkcode BalancerOptions.onEvent} hears. */
export interface BalancerEvent<T = Server> {
  /**
   * - `"failure"`: one attempt failed.
   * - `"ejection"`: the server is passed over from now on.
   * - `"return"`: an ejected server answered, and has its keys back.
   */
  type: "failure" | "ejection" | "return";
  /** The server, as the ring holds it. */
  server: T;
  /** Its address. */
  address: string;
  /** What the attempt failed with. A return has none. */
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
  /** `"probing"` while the one request that tries an ejected server is out. */
  status: "up" | "ejected" | "probing";
  /** How many times in a row it has failed. */
  fails: number;
  /** How many requests it has in hand. */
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
   * Hears of each failure, ejection and return. What it throws goes to the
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
  onEvent: "function",
};

/** Checked options. With no bound, `factor` is `Infinity`. */
export type Settings<T> =
  & Required<Omit<BalancerOptions<T>, "onEvent">>
  & Pick<BalancerOptions<T>, "onEvent">;

/** A timer that is given more than this fires at once. */
const LONGEST_DELAY = 2 ** 31 - 1;

export function checkCount(
  found: number,
  { name, least, action }: { name: string; least: number; action: string },
): number {
  const isWhole = Number.isInteger(found) || found === Infinity;
  if (isWhole && found >= least) return found;
  const rule = `${name} is a whole number from ${least}, or Infinity`;
  refuse("invalid-option", { action, rule, found });
}

function checkTime(
  found: number,
  { name, least, action }: { name: string; least: number; action: string },
): number {
  const fitsTimer = found <= LONGEST_DELAY || found === Infinity;
  if (typeof found === "number" && found >= least && fitsTimer) return found;
  const rule = `${name} is from ${least} to 2^31 - 1 milliseconds, or Infinity`;
  refuse("invalid-option", { action, rule, found });
}

export function settingsOf<T>(
  { tries, timeout, maxFails, failTimeout, factor, onEvent }: BalancerOptions<
    T
  >,
  action: string,
): Settings<T> {
  return {
    tries: checkCount(tries ?? 3, { name: "tries", least: 1, action }),
    // Bun.serve drops a caller after 10 s, and failover must come before that.
    timeout: checkTime(timeout ?? 5000, {
      name: "timeout",
      least: 1,
      action,
    }),
    maxFails: checkCount(maxFails ?? 3, { name: "maxFails", least: 0, action }),
    failTimeout: checkTime(failTimeout ?? 10_000, {
      name: "failTimeout",
      least: 0,
      action,
    }),
    factor: checkFactor(factor ?? Infinity, action),
    onEvent,
  };
}
