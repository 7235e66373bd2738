// What a client may have hashed, given the key that was seen. A server holds
// PREFIX + KEY, an application knows KEY, and clients differ in which they hash.
import { concatBytes } from "@noble/hashes/utils.js";
import { tally } from "../../src/base/tally.ts";
import { utf8 } from "../../src/hash/key.ts";
import type { Explanation } from "./identification.ts";
import {
  keyText,
  MAX_SAMPLED,
  type ObservedKey,
  SAMPLE_SIZE,
} from "./observed_keys.ts";

export interface KeyForm
  extends Pick<Explanation, "addedPrefix" | "hashesPrefix"> {
  /** A key loses the first of these that it has. The commonest comes first. */
  readonly droppedPrefixes: readonly string[];
  /** The bytes that are hashed for a key: the key itself, if they are the same. */
  apply(key: Uint8Array): Uint8Array;
}

const MAX_SHARED_PREFIXES = 64;
/** As long as a memcached key can be. */
const MAX_PREFIX_LENGTH = 250;
/** Several applications may share a pool, each with a prefix of its own. */
const MIN_SHARE = 0.1;
/** How much likelier a prefix is to end at punctuation, or where the keys part. */
const GOOD_END_WEIGHT = 4;
const ENDS_IN_PUNCTUATION = /[^\p{L}\p{N}]$/u;
/** The `my-shop:` of `my-shop:user:1`, and the `wp3_` of `wp3_posts:1`. */
const FIRST_PARTS = [/^[^:]+:/, /^[\p{L}\p{N}]+[^\p{L}\p{N}]/u];

function startsWith(key: Uint8Array, prefix: Uint8Array): boolean {
  for (let at = 0; at < prefix.length; at++) {
    if (key[at] !== prefix[at]) return false;
  }
  return true;
}

/** Thousands of hypotheses meet each key, and to allocate costs more than to hash. */
function remembering(apply: KeyForm["apply"]): KeyForm["apply"] {
  const results = new Map<Uint8Array, Uint8Array>();
  return (key) => {
    let result = results.get(key);
    if (!result) results.set(key, result = apply(key));
    return result;
  };
}

function adding(prefix: string): KeyForm {
  const bytes = utf8(prefix);
  return {
    addedPrefix: prefix,
    droppedPrefixes: [],
    hashesPrefix: true,
    apply: remembering((key) => concatBytes(bytes, key)),
  };
}

export function dropping(...prefixes: string[]): KeyForm {
  const encoded = prefixes.map((prefix) => utf8(prefix));
  const drop = (key: Uint8Array): Uint8Array => {
    const prefix = encoded.find((bytes) => startsWith(key, bytes));
    return prefix ? key.slice(prefix.length) : key;
  };
  return {
    addedPrefix: null,
    droppedPrefixes: prefixes,
    hashesPrefix: prefixes.length > 0 ? false : null,
    apply: prefixes.length > 0 ? remembering(drop) : (key) => key,
  };
}

/**
 * The starts that many keys share, the likeliest first. Where all begin with
 * `shop:user:`, the prefix may be that, `shop:` or even `sh`.
 */
function sharedPrefixes(sample: readonly ObservedKey[]): string[] {
  const keysWith = new Map<string, number>();
  for (const { key } of sample) {
    let prefix = "";
    for (const character of keyText(key.subarray(0, MAX_PREFIX_LENGTH))) {
      prefix += character;
      tally(keysWith, prefix, 1);
    }
  }
  const least = Math.max(2, MIN_SHARE * sample.length);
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
    .slice(0, MAX_SHARED_PREFIXES);
}

/** The first parts that keys share, the commonest first. Each may be an application's. */
function sharedFirstParts(
  sample: readonly ObservedKey[],
  firstPart: RegExp,
): string[] {
  const keysWith = new Map<string, number>();
  for (const { key } of sample) {
    const [part] =
      firstPart.exec(keyText(key.subarray(0, MAX_PREFIX_LENGTH))) ??
        [];
    if (part) tally(keysWith, part, 1);
  }
  return [...keysWith]
    .filter(([, keys]) => keys >= 2)
    .sort(([, a], [, b]) => b - a)
    .map(([part]) => part)
    .slice(0, MAX_SHARED_PREFIXES);
}

/** The forms to try, the plainest first. The observed keys start with a fair sample. */
export function keyForms(
  observed: readonly ObservedKey[],
  given: string | undefined,
): KeyForm[] {
  const sample = observed.slice(0, SAMPLE_SIZE);
  const asSeen = dropping();
  const guessed = [
    ...sharedPrefixes(sample)
      .filter((prefix) => prefix !== given)
      .map((prefix) => dropping(prefix)),
    ...FIRST_PARTS
      .map((part) => sharedFirstParts(observed.slice(0, MAX_SAMPLED), part))
      .filter((prefixes) => prefixes.length > 1)
      .map((prefixes) => dropping(...prefixes)),
  ];
  if (!given) return [asSeen, ...guessed];

  const prefixed = sample.filter(({ key }) => startsWith(key, utf8(given)));
  const hashesPrefix = prefixed.length >= MIN_SHARE * sample.length;
  return [
    { ...asSeen, hashesPrefix },
    adding(given),
    ...prefixed.length > 0 ? [dropping(given)] : [],
    ...guessed,
  ];
}
