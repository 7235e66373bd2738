// Whether a candidate that has nothing to do with the client could do as well.
import { tally } from "../../src/base/tally.ts";
import { utf8 } from "../../src/hash/key.ts";
import { surprise } from "../../src/planning/surprise.ts";
import { ordinaryKey } from "../../src/planning/ordinary_key.ts";
import { type Lookup, positionOf } from "./lookup.ts";
import type { Candidate } from "./ranking.ts";
import { MAX_SAMPLED, type ObservedKey } from "./observed_keys.ts";

/** Nothing is named that luck would match more often than this. */
export const MAX_CHANCE = 0.001;
/** Enough keys to measure a share. */
const SHARE_KEYS = 2048;

/**
 * How likely a lookup is to give any key an address. It is not one in n: weights
 * differ, and some hashes send every key to one server.
 */
function sharesOf(lookup: Lookup): (address: string) => number {
  const keysAt = new Map<string, number>();
  for (let i = 0; i < SHARE_KEYS; i++) {
    tally(keysAt, lookup.addressOf(utf8(ordinaryKey(i))), 1);
  }
  // One more, so that an address which the keys passed by is not impossible.
  return (address) => ((keysAt.get(address) ?? 0) + 1) / (SHARE_KEYS + 1);
}

/** The chance that the candidate's points fall so well for the observed keys. */
function chanceOfPoints(
  { hypothesis, form }: Candidate,
  observed: readonly ObservedKey[],
): number {
  const shareOf = sharesOf(hypothesis);
  const counted = new Set<number | string>();
  let hits = 0;
  let expected = 0;
  for (const { key, address } of observed) {
    const hashed = form.apply(key);
    // Keys on one point are right or wrong together, so they count once.
    const place = hypothesis.layout
      ? positionOf(hypothesis.layout, hashed)
      : hashed.join();
    if (counted.has(place)) continue;
    counted.add(place);
    expected += shareOf(address);
    if (hypothesis.addressOf(hashed) === address) hits++;
  }
  if (hits <= expected) return 1;
  return Math.exp(-surprise(hits, { expected, trials: counted.size }));
}

/** The chance that shuffling the addresses gives every key its own again. */
function chanceOfOrder(observed: readonly ObservedKey[]): number {
  const addresses = new Map(
    observed.map(({ key, address }) => [key.join(), address]),
  );
  const keysAt = new Map<string, number>();
  let keys = 0;
  let chance = 1;
  for (const address of addresses.values()) {
    tally(keysAt, address, 1);
    keys++;
    chance *= keysAt.get(address)! / keys;
  }
  return chance;
}

/**
 * An upper bound on the chance that any of so many unrelated candidates would
 * explain as many of the observed keys as this one does.
 */
export function chanceOf(
  candidate: Candidate,
  { observed, tried }: { observed: readonly ObservedKey[]; tried: number },
): number {
  const sample = observed.slice(0, MAX_SAMPLED);
  // FNV puts user:1 to user:200 on a handful of points, which proves little.
  // But to bunch every key just as the client does is no luck either.
  const isExact = candidate.explained === observed.length;
  const bounds = [
    chanceOfPoints(candidate, sample),
    ...isExact ? [chanceOfOrder(sample)] : [],
  ];
  return Math.min(1, tried * bounds.length * Math.min(...bounds));
}
