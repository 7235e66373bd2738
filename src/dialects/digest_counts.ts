import { md5Placement, type Placement } from "../continuum/dialect.ts";
import { totalWeight, type WeightedServer } from "../continuum/pool.ts";

/** How many digests a server gets. Programs differ in how they round it. */
export type DigestCount = (
  weight: number,
  total: number,
  servers: number,
) => number;

export const singleDigests: DigestCount = (weight, total, servers) => {
  const { floor, fround } = Math;
  const share = fround(fround(weight) / fround(total));
  return floor(fround(fround(share * 40) * servers));
};

export const doubleDigests: DigestCount = (weight, total, servers) =>
  Math.floor(weight / total * 40 * servers);

export const integerDigests: DigestCount = (weight, total, servers) =>
  Number(BigInt(40 * servers) * BigInt(weight) / BigInt(total));

/** MD5 points for each server, in proportion to its weight. */
export function placeByWeight(
  pool: readonly WeightedServer[],
  digests: DigestCount,
  label: (server: WeightedServer) => string,
): Placement[] {
  const total = totalWeight(pool);
  return pool.map((server) =>
    md5Placement(
      label(server),
      total && digests(server.weight, total, pool.length),
    )
  );
}

export function zeroAsOne(pool: readonly WeightedServer[]): WeightedServer[] {
  return pool.map((server) => ({ ...server, weight: server.weight || 1 }));
}
