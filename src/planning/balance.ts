import { ownerAt } from "../continuum/continuum.ts";
import { totalWeight } from "../continuum/pool.ts";
import { layoutOf, type Ring } from "../ring.ts";
import { shares } from "./shares.ts";

/** One server's line in `ketama stats`. Shares are from 0 to 1. */
export interface ServerBalance {
  address: string;
  weight: number;
  points: number;
  /** Of the hash space. */
  share: number;
  /** Of the total weight. */
  weightShare: number;
}

export interface Balance {
  dialect: string;
  points: number;
  /** The root mean square of `share / weightShare - 1`. */
  deviation: number;
  servers: ServerBalance[];
}

export function measureBalance(ring: Ring): Balance {
  const { pool, continuum, dialect } = layoutOf(ring);
  const points = new Uint32Array(pool.length);
  continuum.entries.forEach((_, at) => points[ownerAt(continuum, at)]++);
  const split = shares(ring);
  const total = totalWeight(pool);
  const servers = pool.map(({ address, weight }, i) => ({
    address,
    weight,
    points: points[i],
    share: split.get(ring.servers[i])!,
    weightShare: total && weight / total,
  }));
  const errors = servers.filter(({ weight }) => weight).map(excess);
  const squares = errors.reduce((sum, error) => sum + error ** 2, 0);
  return {
    dialect: dialect.name,
    points: continuum.entries.length,
    deviation: Math.sqrt(squares / (errors.length || 1)),
    servers,
  };
}

/** How far over what its weight asks a server is: 0.1 is a tenth over. */
export function excess({ share, weightShare }: ServerBalance): number {
  return weightShare ? share / weightShare - 1 : 0;
}

export function formatExcess(server: ServerBalance): string {
  if (!server.weight) return "-";
  const over = excess(server);
  return `${over < 0 ? "" : "+"}${(over * 100).toFixed(1)}%`;
}
