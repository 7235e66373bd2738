import { refuse } from "./error.ts";
import { MAX_SERVERS } from "./limits.ts";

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

export function weightRule(allowsZero?: boolean): string {
  return `a weight is a whole number ${allowsZero ? "from" : "above"} 0`;
}

export function checkWeight(
  weight: number,
  action: string,
  { allowsZero, text }: { allowsZero?: boolean; text?: string },
): void {
  if (!Number.isSafeInteger(weight) || weight < (allowsZero ? 0 : 1)) {
    refuse(
      "invalid-weight",
      action,
      weightRule(allowsZero) + (weight >= 2 ** 53 ? " and below 2^53" : ""),
      text ?? weight,
    );
  }
}

export function checkPoolSize(size: number, action: string): void {
  if (size > MAX_SERVERS) {
    refuse("limit-exceeded", action, "the limit is 65,535 servers", size);
  }
}

/** Copies the servers, and stops early on an iterable that never ends. */
export function listServers<T>(servers: Iterable<T>): T[] {
  const action = "use the pool";
  if (typeof servers !== "object" || !servers?.[Symbol.iterator]) {
    refuse("invalid-server", action, "a pool is a list of servers", servers);
  }
  const list: T[] = [];
  for (const server of servers) checkPoolSize(list.push(server), action);
  return list;
}

/** A checked copy, which later changes to the caller's object cannot reach. */
export function copyServer(
  server: string | Server,
  allowsZero?: boolean,
): WeightedServer {
  const { address, weight = 1, name }: Partial<Server> =
    server && typeof server === "object" ? server : { address: server };
  if (typeof address !== "string" || !address.trim()) {
    refuse(
      "invalid-server",
      "use the server",
      "an address is a string that is not empty",
      address,
    );
  }
  checkWeight(weight, `use the server ${address.slice(0, 80)}`, { allowsZero });
  return name === undefined ? { address, weight } : { address, weight, name };
}

export function totalWeight(pool: readonly WeightedServer[]): number {
  return pool.reduce((total, server) => total + server.weight, 0);
}
