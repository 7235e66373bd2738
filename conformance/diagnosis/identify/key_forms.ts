// What a client may have hashed, given the key that was seen. A server holds
// PREFIX + KEY, an application knows KEY, and clients differ in which they hash.
import { concatBytes } from "@noble/hashes/utils.js";
import { tally } from "../../../src/base/tally.ts";
import { utf8 } from "../../../src/hash/key.ts";
import type { Explanation } from "./identification.ts";
import { keyText, type Sighting } from "./sightings.ts";

export interface KeyForm
  extends Pick<Explanation, "addedPrefix" | "droppedPrefix" | "hashesPrefix"> {
  /** The bytes that are hashed for a key: the key itself, if they are the same. */
  apply(key: Uint8Array): Uint8Array;
}

const MOST_SHARED_PREFIXES = 64;
/** As long as a memcached key can be. */
const LONGEST_PREFIX = 250;
/** Several applications may share a pool, each with a prefix of its own. */
const LEAST_SHARE = 0.1;
/** How much likelier a prefix is to end at punctuation, or where the keys part. */
const GOOD_END_WEIGHT = 4;
const ENDS_IN_PUNCTUATION = /[^\p{L}\p{N}]$/u;

function startsWith(key: Uint8Array, prefix: Uint8Array): boolean {
  for (let at = 0; at < prefix.length; at++) {
    if (key[at] !== prefix[at]) return false;
  }
  return true;
}

function adding(prefix: string): KeyForm {
  const bytes = utf8(prefix);
  return {
    addedPrefix: prefix,
    droppedPrefix: null,
    hashesPrefix: true,
    apply: (key) => concatBytes(bytes, key),
  };
}

function dropping(prefix: string): KeyForm {
  const bytes = utf8(prefix);
  return {
    addedPrefix: null,
    droppedPrefix: prefix,
    hashesPrefix: false,
    apply: (key) => startsWith(key, bytes) ? key.slice(bytes.length) : key,
  };
}

/**
 * The starts that many keys share, the likeliest first. Where all begin with
 * `shop:user:`, the prefix may be that, `shop:` or even `sh`.
 */
function sharedPrefixes(sample: readonly Sighting[]): string[] {
  const keysWith = new Map<string, number>();
  for (const { key } of sample) {
    let prefix = "";
    for (const character of keyText(key.subarray(0, LONGEST_PREFIX))) {
      prefix += character;
      tally(keysWith, prefix, 1);
    }
  }
  const least = Math.max(2, LEAST_SHARE * sample.length);
  const shared = [...keysWith].filter(([, keys]) => keys >= least);
  // `sho` is continued where all the keys that have it go on with one letter.
  const continued = new Set<string>();
  for (const [prefix, keys] of shared) {
    const shorter = [...prefix].slice(0, -1).join("");
    if (keysWith.get(shorter) === keys) continued.add(shorter);
  }
  const likelihood = (prefix: string): number => {
    const endsWell = !continued.has(prefix) || ENDS_IN_PUNCTUATION.test(prefix);
    return keysWith.get(prefix)! * (endsWell ? GOOD_END_WEIGHT : 1);
  };
  return shared
    .map(([prefix]) => prefix)
    .sort((a, b) => likelihood(b) - likelihood(a) || b.length - a.length)
    .slice(0, MOST_SHARED_PREFIXES);
}

/** The forms to try, the plainest first. */
export function keyForms(
  sample: readonly Sighting[],
  given: string | undefined,
): KeyForm[] {
  const asSeen: KeyForm = {
    addedPrefix: null,
    droppedPrefix: null,
    hashesPrefix: null,
    apply: (key) => key,
  };
  const shared = sharedPrefixes(sample).filter((prefix) => prefix !== given);
  if (!given) return [asSeen, ...shared.map(dropping)];

  const prefixed = sample.filter(({ key }) => startsWith(key, utf8(given)));
  const hashesPrefix = prefixed.length >= LEAST_SHARE * sample.length;
  return [
    { ...asSeen, hashesPrefix },
    adding(given),
    ...prefixed.length > 0 ? [dropping(given)] : [],
    ...shared.map(dropping),
  ];
}
