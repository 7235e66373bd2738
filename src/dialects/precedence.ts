import type { Server } from "../continuum/pool.ts";
import { utf8 } from "../hash/key.ts";

export function lastListedWins(pool: readonly unknown[]): number[] {
  return [...pool.keys()].reverse();
}

/** C's `strcmp`. JavaScript's `<` orders UTF-16, which differs past U+FFFF. */
export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const at = a.findIndex((byte, i) => byte !== b[i]);
  return at < 0 ? a.length - b.length : a[at] - (b[at] ?? -1);
}

/** The labels' indexes, sorted by their bytes. */
export function sortedByLabel(
  labels: string[],
  compare: typeof compareBytes = compareBytes,
): number[] {
  const bytes = labels.map(utf8);
  return [...bytes.keys()].sort((a, b) => compare(bytes[a], bytes[b]));
}

export function lowestAddressWins(pool: readonly Server[]): number[] {
  return sortedByLabel(pool.map(({ address }) => address));
}

export function highestAddressWins(pool: readonly Server[]): number[] {
  return lowestAddressWins(pool).reverse();
}
