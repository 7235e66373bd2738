// Addresses for the pools that the kit makes. They are only ever hashed.
import type { Pool } from "../ports/port.ts";

/** Numbers from 0 to before a bound, the same ones for the same seed. */
export type Random = (bound: number) => number;

export function seededRandom(seed: number): Random {
  let state = seed | 0;
  return (bound) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return Math.floor(((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32 * bound);
  };
}

export function pickFrom<T>(items: readonly T[], random: Random): T {
  return items[random(items.length)];
}

/** Makes an address of one kind. */
export type AddressKind = (random: Random) => string;

export function loopbackHost(random: Random): string {
  return `127.${random(256)}.${random(256)}.${1 + random(254)}`;
}

export const onMemcachedPort: AddressKind = (random) =>
  `${loopbackHost(random)}:11211`;

/** No client takes one of these ports for its default, and leaves it out. */
export const onUnusualPort: AddressKind = (random) =>
  `${loopbackHost(random)}:${30_000 + random(30_000)}`;

/** A pool with these weights, and no address twice. */
export function poolOf(
  weights: readonly number[],
  nextAddress: () => string,
): Pool {
  const addresses = new Set<string>();
  while (addresses.size < weights.length) addresses.add(nextAddress());
  return Array.from(addresses, (address, i) => ({
    address,
    weight: weights[i],
  }));
}

export function equalWeights(servers: number): number[] {
  return new Array<number>(servers).fill(1);
}

/** Servers from 10.0.0.1:11211 up, or with these last numbers. */
export function numberedPool(
  weights: readonly number[],
  hosts: readonly number[] = weights.map((_, i) => i + 1),
): Pool {
  return weights.map((weight, i) => ({
    address: `10.0.0.${hosts[i]}:11211`,
    weight,
  }));
}

export function hasRepeats(pool: Pool): boolean {
  return new Set(pool.map(({ address }) => address)).size < pool.length;
}

export function maxWeight(pool: Pool): number {
  return Math.max(...pool.map(({ weight }) => weight));
}
