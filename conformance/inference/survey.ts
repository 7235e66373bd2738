// The first stage: many keys on one pool of equal servers, and from their owners
// the key hash. Sorted by the right hash, keys come in long runs of one owner.
import { followRecipe } from "../../src/dialects/custom.ts";
import type { FullRecipe } from "../../src/dialects/recipe/recipe.ts";
import {
  HASH_NAMES,
  HASHES,
  type HashName,
  wordHash,
} from "../../src/hash/hashes.ts";
import { swapBytes } from "../../src/hash/words.ts";
import { ordinaryKey } from "../../src/planning/ordinary_key.ts";
import type { Pool } from "../ports/port.ts";
import { equalWeights, poolOf } from "../trials/addresses.ts";
import { isAnswered } from "../trials/trials.ts";
import type { Evidence } from "../trials/evidence.ts";
import type { Inquiry } from "./inquiry.ts";

export type KeySteps = Pick<FullRecipe, "keyHash" | "keyWord" | "keyByteOrder">;

/** A pool's answers in the order of their keys' hashes. */
export interface SortedAnswers {
  readonly pool: Pool;
  readonly hashes: Uint32Array;
  /** Indexes into the pool. */
  readonly owners: Uint8Array;
}

export interface Survey extends SortedAnswers {
  readonly keySteps: KeySteps;
  /** What every hash is below. */
  readonly space: number;
  /** About how many points the port's continuum has. */
  readonly points: number;
}

/** The hashes that differ on ASCII. Signed bytes are tried later, on other keys. */
export const ASCII_HASHES: readonly HashName[] = HASH_NAMES
  .filter((name) => !name.endsWith("_signed"));

/** A prime, since a modulo by a power of two looks like a ring read big-endian. */
const SERVERS = 7;
const MIN_SERVERS = 3;
const KEYS_PER_BATCH = 20_000;
const MAX_BATCHES = 10;
/** With so many, nearly every point has a key in its own arc. */
const KEYS_PER_POINT = 30;
/** With fewer, true points cannot be told from false ones. */
const MIN_KEYS_PER_POINT = 4;
const KEYS_FOR_THE_HASH = 8192;
const OWNER_RANGE = 256;

function ownersIn({ pool, answers }: Evidence): number[] {
  const positions = new Map(pool.map(({ address }, i) => [address, i]));
  return answers.map((answer) => positions.get(answer)!);
}

function sortByHash(
  owners: readonly number[],
  hashAt: (at: number) => number,
): Omit<SortedAnswers, "pool"> {
  const pairs = new Float64Array(owners.length);
  owners.forEach((owner, at) => {
    pairs[at] = (hashAt(at) >>> 0) * OWNER_RANGE + owner;
  });
  pairs.sort();
  const sorted = {
    hashes: new Uint32Array(pairs.length),
    owners: new Uint8Array(pairs.length),
  };
  pairs.forEach((pair, at) => {
    sorted.hashes[at] = pair / OWNER_RANGE;
    sorted.owners[at] = pair % OWNER_RANGE;
  });
  return sorted;
}

/** For a pool of up to 256 servers, none of them listed twice. */
export function sortAnswers(
  evidence: Evidence,
  steps: KeySteps,
): SortedAnswers {
  const { keyHash, keyWord: word, keyByteOrder: byteOrder } = steps;
  const hash = wordHash(keyHash, { word, byteOrder });
  const sorted = sortByHash(
    ownersIn(evidence),
    (at) => hash(evidence.keys[at]),
  );
  return { pool: evidence.pool, ...sorted };
}

function countChanges(owners: ArrayLike<number>): number {
  let changes = 0;
  for (let at = 1; at < owners.length; at++) {
    if (owners[at] !== owners[at - 1]) changes++;
  }
  return changes;
}

/** The likeliest first. Only hashes of one group can be somewhat like each other. */
function hashGroups(): HashName[][] {
  const others = ASCII_HASHES.filter((name) => name !== "md5");
  const isOneWord = (name: HashName): boolean => HASHES[name].words === 1;
  return [
    ["md5"],
    others.filter(isOneWord),
    others.filter((name) => !isOneWord(name)),
  ];
}

/** Each way to read a word of the hash, with how often the owner changes in its order. */
function readingsOf(
  keyHash: HashName,
  { keys, owners }: { keys: string[]; owners: number[] },
): { steps: KeySteps; changes: number }[] {
  const { words, digest } = HASHES[keyHash];
  const digests = new Int32Array(keys.length * words);
  keys.forEach((key, at) => digests.set(digest(key), at * words));
  return [...Array(words).keys()].flatMap((keyWord) =>
    (["little", "big"] as const).map((keyByteOrder) => {
      const little = (at: number): number => digests[at * words + keyWord];
      const big = (at: number): number => swapBytes(little(at));
      const sorted = sortByHash(owners, keyByteOrder === "big" ? big : little);
      return {
        steps: { keyHash, keyWord, keyByteOrder },
        changes: countChanges(sorted.owners),
      };
    })
  );
}

function findKeySteps(evidence: Evidence): KeySteps | undefined {
  const keys = evidence.keys.slice(0, KEYS_FOR_THE_HASH);
  const owners = ownersIn(evidence).slice(0, KEYS_FOR_THE_HASH);
  // The keys came in no order, so this is what a wrong hash gives.
  const byChance = countChanges(owners);
  let fewest = byChance - 4 * Math.sqrt(byChance);
  let best: KeySteps | undefined;
  for (const group of hashGroups()) {
    const readings = group.flatMap((hash) =>
      readingsOf(hash, { keys, owners })
    );
    for (const { steps, changes } of readings) {
      if (changes < fewest) [fewest, best] = [changes, steps];
    }
    // No unrelated hash halves the changes, so the other groups need not be tried.
    if (fewest < byChance / 2) break;
  }
  return best;
}

/** Some points show no change: the next has the same owner, or no key is between. */
function estimatePoints({ pool, owners }: SortedAnswers): number {
  const changes = countChanges(owners);
  const shown = 1 - 1 / pool.length - changes / owners.length;
  return Math.ceil(changes / Math.max(shown, 0.01));
}

/** Twice the usual length, or djb2 and its like would leave half the ring bare. */
function batchOfKeys(batch: number): string[] {
  const first = batch * KEYS_PER_BATCH;
  return Array.from({ length: KEYS_PER_BATCH }, (_, i) => {
    const number = 2 * (first + i);
    return ordinaryKey(number) + ordinaryKey(number + 1);
  });
}

/** `undefined` where no hash puts the port's answers in runs. */
export async function takeSurvey(
  inquiry: Inquiry,
): Promise<Survey | undefined> {
  await inquiry.progress("the key hash");
  const askFirst = (servers: number) => {
    const pool = poolOf(equalWeights(servers), inquiry.nextAddress);
    return inquiry.ask("survey", pool, batchOfKeys(0));
  };
  let first = await askFirst(SERVERS);
  if (!isAnswered(first)) first = await askFirst(MIN_SERVERS);
  const keySteps = isAnswered(first) ? findKeySteps(first) : undefined;
  if (!keySteps) return undefined;

  let evidence: Evidence = first;
  const points = estimatePoints(sortAnswers(first, keySteps));
  // Such short runs may also come of a hash that is only somewhat like this one.
  if (points * MIN_KEYS_PER_POINT > MAX_BATCHES * KEYS_PER_BATCH) {
    return undefined;
  }
  const batches = Math.min(
    points * KEYS_PER_POINT / KEYS_PER_BATCH,
    MAX_BATCHES,
  );
  for (let batch = 1; batch < batches; batch++) {
    const more = await inquiry.ask("survey", first.pool, batchOfKeys(batch));
    if (!isAnswered(more)) break;
    evidence = {
      pool: first.pool,
      keys: evidence.keys.concat(more.keys),
      answers: evidence.answers.concat(more.answers),
    };
  }
  const sorted = sortAnswers(evidence, keySteps);
  const { hashSpace: space = 2 ** 32 } = followRecipe(keySteps);
  const survey = { ...sorted, keySteps, space, points: estimatePoints(sorted) };
  // Runs that grow no longer with more keys are no arcs.
  const hasArcs = survey.points * MIN_KEYS_PER_POINT <= sorted.hashes.length;
  return hasArcs ? survey : undefined;
}
