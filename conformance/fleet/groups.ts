// Sorts candidates that explain the same keys by whether they agree on all others.
import { walkArcs } from "../../src/continuum/arcs.ts";
import { hashesAlike } from "../../src/continuum/dialect.ts";
import { utf8 } from "../../src/hash/key.ts";
import { ordinaryKey } from "../../src/planning/ordinary_key.ts";
import { keyBank } from "../trials/key_bank.ts";
import type { Pool } from "./lookup.ts";
import { type Candidate, placeKey } from "./ranking.ts";
import { hashTagOf } from "./hypotheses.ts";

const KEYS_PER_DISPUTE = 4;

function ordinaryKeys(count: number): string[] {
  return Array.from({ length: count }, (_, i) => ordinaryKey(i));
}

/** A key that is a point's own label hashes exactly onto that point. */
function keysOnPoints(pool: Pool): string[] {
  return pool.slice(0, 8).flatMap(({ address }) =>
    [0, 1, 2, 3, 4].map((index) => `${address}-${index}`)
  );
}

/** Keys that bring out a hash tag, a dropped prefix, or the reading of non-ASCII. */
function specialKeys({ hypothesis, form }: Candidate): string[] {
  const tag = hashTagOf(hypothesis);
  return ordinaryKeys(20).flatMap((key) => [
    `${key}é`,
    ...tag ? [`a${tag[0]}${key.replace(":", "")}${tag[1]}b`] : [],
    ...form.droppedPrefixes.map((prefix) => prefix + key),
  ]);
}

/** Keys in the arcs that two rings give to different servers, however few. */
function disputedKeys(first: Candidate, second: Candidate): string[] {
  const a = first.hypothesis.layout;
  const b = second.hypothesis.layout;
  if (!a || !b || !hashesAlike(a.dialect, b.dialect)) return [];
  const prefix = first.form.addedPrefix;
  const keys: string[] = [];
  let arcs = 0;
  walkArcs(a, b, (start, end, ownerA, ownerB) => {
    if (keys.length >= KEYS_PER_DISPUTE) return;
    if (a.pool[ownerA].address === b.pool[ownerB].address) return;
    arcs++;
    if (!prefix) keys.push(...keyBank(a.dialect).within(start, end));
  });
  // The bank's keys would leave their arcs with a prefix; many keys find some.
  return prefix && arcs > 0 ? ordinaryKeys(20_000) : keys;
}

/** Splits each group by where its candidates put the key. */
function split(groups: Candidate[][], key: string): Candidate[][] {
  return groups.flatMap((group) => {
    const owners = group.map((candidate) => placeKey(candidate, utf8(key)));
    return [...new Set(owners)].map((owner) =>
      group.filter((_, i) => owners[i] === owner)
    );
  });
}

/** The groups, in the order of their first members, and keys that tell them apart. */
export function groupAlike(
  candidates: Candidate[],
  pool: Pool,
): { groups: Candidate[][]; tellingKeys: string[] } {
  let groups = candidates.length > 0 ? [candidates] : [];
  const tellingKeys: string[] = [];
  const probe = (keys: string[]): void => {
    for (const key of keys) {
      if (groups.length === candidates.length) return;
      const finer = split(groups, key);
      if (finer.length > groups.length) tellingKeys.push(key);
      groups = finer;
    }
  };
  probe(ordinaryKeys(200));
  for (const candidate of candidates) {
    const [first] = groups.find((group) => group.includes(candidate))!;
    if (first !== candidate) probe(disputedKeys(first, candidate));
  }
  probe(keysOnPoints(pool));
  probe([...new Set(candidates.flatMap(specialKeys))]);
  groups.sort(([a], [b]) => candidates.indexOf(a) - candidates.indexOf(b));
  return { groups, tellingKeys };
}
