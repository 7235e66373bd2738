import { refuse, show } from "../base/error.ts";
import { MAX_SERVERS } from "../base/limits.ts";
import { findMisspelt } from "../base/options.ts";

/** A server in a pool. Add fields of your own: a ring hands the value back. */
export interface Server {
  /** Hashed as written, and never normalised or resolved. */
  readonly address: string;
  /** A whole number. The default is 1. */
  readonly weight?: number;
  /** A node name. Only dialects that have such names hash it, as twemproxy does. */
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

/** What a dialect changes in how its pools are checked and copied. */
export interface PoolRules {
  readonly allowsZeroWeight?: boolean;
  readonly serverFields?: readonly string[];
  readonly hasInstances?: boolean;
}

export function isWeight(weight: number, allowsZero?: boolean): boolean {
  return Number.isSafeInteger(weight) && weight >= (allowsZero ? 0 : 1);
}

/** `found` is the weight as it was written. */
export function checkWeight(
  weight: number,
  { action, found = weight, allowsZero }: {
    action: string;
    found?: unknown;
    allowsZero?: boolean;
  },
): void {
  if (isWeight(weight, allowsZero)) return;
  const least = allowsZero ? "from 0" : "above 0";
  const bound = weight > Number.MAX_SAFE_INTEGER ? "below 2^53" : least;
  refuse("invalid-weight", {
    action,
    rule: `a weight must be a whole number ${bound}`,
    found,
    remedy: typeof weight === "string" ? "convert it with Number()" : undefined,
  });
}

export function checkPoolSize(size: number, action: string): void {
  if (size <= MAX_SERVERS) return;
  refuse("limit-exceeded", {
    action,
    rule: "the limit is 65,535 servers",
    found: size,
  });
}

/** A string is iterable too, but its characters are never what was meant. */
export function isList(value: unknown): value is Iterable<unknown> {
  return typeof value === "object" && value !== null &&
    Symbol.iterator in value;
}

function remedyForServer(found: unknown): string | undefined {
  if (Array.isArray(found)) {
    return "spread a list, as in ring.with(...servers), and write a pair as { address, weight }";
  }
  const hasHost = typeof found === "object" && found && "host" in found;
  return hasHost ? "join its host and port as address" : undefined;
}

function refuseMisspeltFields(server: Server, rules: PoolRules): void {
  for (const name of ["weight", ...rules.serverFields ?? []]) {
    const misspelt = findMisspelt(server, name, "number");
    if (misspelt === undefined) continue;
    refuse("invalid-server", {
      action: `use the server ${show(server.address)}`,
      rule: `its field ${show(misspelt)} would be ignored`,
      remedy: `write ${name}`,
    });
  }
}

function copyServer<T extends string | Server>(
  server: T,
  rules: PoolRules,
): Member<T> {
  const isObject = Object(server) === server;
  const fields = (isObject ? server : { address: server }) as Server;
  const { address, weight = 1, name } = fields;
  if (typeof address !== "string" || !address.trim()) {
    refuse("invalid-server", {
      action: "use the pool",
      rule: 'a server must have an address, as "host:port" or { address }',
      found: address ?? server,
      remedy: remedyForServer(server),
    });
  }
  const allowsZero = rules.allowsZeroWeight;
  if (!isWeight(weight, allowsZero)) {
    const action = `use the server ${show(address)}`;
    checkWeight(weight, { action, allowsZero });
  }
  const member = { address, weight, name, server };
  if (!isObject) return member;
  refuseMisspeltFields(fields, rules);
  for (const field of rules.serverFields ?? []) {
    Object.assign(member, { [field]: fields[field as keyof Server] });
  }
  return member;
}

/** Checks and copies the servers. It stops early on an endless iterable. */
export function copyPool<T extends string | Server>(
  servers: Iterable<T>,
  rules: PoolRules = {},
): Member<T>[] {
  const action = "use the pool";
  if (!isList(servers)) {
    refuse("invalid-server", {
      action,
      rule: "it must be a list of servers",
      found: servers,
      remedy: typeof servers === "string"
        ? "Ring.parse reads a pool from text"
        : "write it as [{ address, weight }]",
    });
  }
  const pool: Member<T>[] = [];
  for (const server of servers) {
    pool.push(copyServer(server, rules));
    checkPoolSize(pool.length, action);
  }
  return pool;
}

export function totalWeight(pool: readonly WeightedServer[]): number {
  return pool.reduce((total, server) => total + server.weight, 0);
}
