import { refuse } from "../base/error.ts";
import { MAX_SERVERS } from "../base/limits.ts";

/** A server in a pool. Add fields of your own: a ring hands the value back. */
export interface Server {
  /** Hashed as written, and never normalised or resolved. */
  readonly address: string;
  /** A whole number. The default is 1. */
  readonly weight?: number;
  /** A node name. Only the twemproxy dialect hashes it. */
  readonly name?: string;
}

/** A server whose weight is known. */
export interface WeightedServer extends Server {
  /** A whole number. */
  readonly weight: number;
}

/** A checked copy, which later changes to the caller's server cannot reach. */
export interface Member<T> extends WeightedServer {
  /** The value that was passed in. */
  readonly server: T;
}

/** `found` is the weight as it was written. */
export function checkWeight(
  weight: number,
  action: string,
  found: unknown = weight,
  allowsZero?: boolean,
): void {
  if (!Number.isSafeInteger(weight) || weight < (allowsZero ? 0 : 1)) {
    refuse("invalid-weight", {
      action,
      rule: `a weight is a whole number ${
        weight >= 2 ** 53 ? "below 2^53" : allowsZero ? "from 0" : "above 0"
      }`,
      found,
    });
  }
}

export function checkPoolSize(size: number, action: string): void {
  if (size > MAX_SERVERS) {
    refuse("limit-exceeded", {
      action,
      rule: "the limit is 65,535 servers",
      found: size,
    });
  }
}

/** A string is iterable too, but its characters are never what was meant. */
export function checkList(
  list: Iterable<unknown>,
  code: string,
  action: string,
): void {
  if (typeof list === "string" || !list?.[Symbol.iterator]) {
    refuse(code, { action, rule: "it needs a list", found: list });
  }
}

/** Checks and copies the servers. It stops early on an endless iterable. */
export function copyPool<T extends string | Server>(
  servers: Iterable<T>,
  allowsZero?: boolean,
): Member<T>[] {
  const pool: Member<T>[] = [];
  checkList(servers, "invalid-server", "use the pool");
  for (const server of servers) {
    const { address, weight = 1, name } =
      (Object(server) === server ? server : { address: server }) as Server;
    if (typeof address !== "string" || !address.trim()) {
      refuse("invalid-server", {
        action: "use the pool",
        rule: "it needs an address",
        found: address,
      });
    }
    checkWeight(
      weight,
      `use the server ${address.slice(0, 80)}`,
      weight,
      allowsZero,
    );
    checkPoolSize(pool.push({ address, weight, name, server }), "use the pool");
  }
  return pool;
}

export function totalWeight(pool: readonly WeightedServer[]): number {
  return pool.reduce((total, server) => total + server.weight, 0);
}
