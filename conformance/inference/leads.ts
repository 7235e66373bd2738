// Tests of whether a label could make the port's points. A server's true point
// lies next to a key that the server owns; a wrong one does so only by chance.
import { labeller } from "../../src/dialects/recipe/label.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import {
  type ByteOrder,
  HASHES,
  type HashName,
  wordHash,
} from "../../src/hash/hashes.ts";
import { swapBytes } from "../../src/hash/words.ts";
import type { Neighbours } from "./neighbours.ts";
import type { Survey } from "./survey.ts";

/** A label and a word of its hash that make likely points at one index. */
export interface Lead {
  readonly label: string;
  readonly hash: HashName;
  readonly word: number;
  readonly byteOrder: ByteOrder;
  readonly index: number;
}

/** How a label is tried. */
export interface Attempt {
  readonly hashes: readonly HashName[];
  /** An index that the port may have. */
  readonly index: number;
  readonly triesEveryWord?: boolean;
}

/** What a lead is held to. */
export interface Ground {
  readonly survey: Survey;
  readonly neighbours: Neighbours;
}

/** Each server's label at an index, made only when it is asked for. */
function labelsAt(
  { pool }: Survey,
  label: string,
  index: number,
): (server: number) => string {
  const labelOf = labeller({
    label,
    ipv6Brackets: true,
    socketsHavePort: false,
  });
  const made: string[] = [];
  return (server) =>
    made[server] ??= labelOf(pool[server], server).join(String(index));
}

/** How many servers a label must suit before it gets a closer look. */
const QUICK_SERVERS = 3;

/**
 * The quick test. It gives two bits for each word, little-endian and then
 * big-endian, and each is set where that word could be a point.
 */
function possibleWords(
  neighbours: Neighbours,
  textOf: (server: number) => string,
  { hash, triesEveryWord }: { hash: HashName; triesEveryWord?: boolean },
): number {
  const { words, digest, firstWord } = HASHES[hash];
  let possible = -1;
  for (let server = 0; server < QUICK_SERVERS && possible !== 0; server++) {
    const all = triesEveryWord ? digest(textOf(server)) : undefined;
    let suiting = 0;
    for (let word = 0; word < (all ? words : 1); word++) {
      const point = all ? all[word] : firstWord(textOf(server));
      if (neighbours.allow(point, server)) suiting |= 1 << (2 * word);
      if (neighbours.allow(swapBytes(point), server)) {
        suiting |= 2 << (2 * word);
      }
    }
    possible &= suiting;
  }
  return possible;
}

const MIN_SHARE_OF_SERVERS = 0.7;

/** Whether most servers own a key next to the point that the lead gives them. */
function isBorneOut({ survey, neighbours }: Ground, lead: Lead): boolean {
  if (lead.index < 0) return false;
  const textOf = labelsAt(survey, lead.label, lead.index);
  const hash = wordHash(lead.hash, lead);
  const beside = survey.pool.filter((_, server) =>
    neighbours.include(hash(textOf(server)), server)
  );
  return beside.length >= MIN_SHARE_OF_SERVERS * survey.pool.length;
}

/** How far a field can go, a step at a time, with the lead still borne out. */
function reach(
  ground: Ground,
  lead: Lead,
  { field, step, end }: { field: "word" | "index"; step: 1 | -1; end: number },
): number {
  let reached = lead[field];
  while (
    reached !== end && isBorneOut(ground, { ...lead, [field]: reached + step })
  ) reached += step;
  return reached;
}

const INDEXES_IN_A_ROW = 3;
const DIGITS = 10;

/** Whether, for most servers, one of the next few indexes gives the end of an arc. */
function endsArcs({ survey, neighbours }: Ground, lead: Lead): boolean {
  const hash = wordHash(lead.hash, lead);
  const first = Math.max(lead.index - 1, 0);
  const texts = Array.from(
    { length: DIGITS },
    (_, i) => labelsAt(survey, lead.label, first + i),
  );
  const ending = survey.pool.filter((_, server) =>
    texts.some((textOf) => neighbours.changeAt(hash(textOf(server)), server))
  );
  return ending.length > survey.pool.length / 2;
}

/** A weak hash gives the next index nearly the same point, which shows nothing new. */
function isClumped({ survey }: Ground, lead: Lead): boolean {
  const hash = wordHash(lead.hash, lead);
  const [point, next] = [lead.index, lead.index + 1]
    .map((index) => hash(labelsAt(survey, lead.label, index)(0)));
  return Math.abs((point - next) | 0) < survey.space / survey.points;
}

/** It holds at several indexes in a row or, where that cannot be seen, closely. */
function isPromising(ground: Ground, lead: Lead): boolean {
  if (!isBorneOut(ground, lead)) return false;
  const { points, pool } = ground.survey;
  const fewPoints = INDEXES_IN_A_ROW * pool.length * HASHES[lead.hash].words;
  if (isClumped(ground, lead)) return endsArcs(ground, lead);

  const span = INDEXES_IN_A_ROW - 1;
  const along = (step: 1 | -1): number =>
    reach(ground, lead, {
      field: "index",
      step,
      end: lead.index + step * span,
    });
  return along(1) - along(-1) >= span ||
    (points <= fewPoints && endsArcs(ground, lead));
}

/** At most one lead for each hash. */
export function leadsFrom(
  ground: Ground,
  label: string,
  attempt: Attempt,
): Lead[] {
  const { index, triesEveryWord } = attempt;
  const textOf = labelsAt(ground.survey, label, index);
  const leads: Lead[] = [];
  for (const hash of attempt.hashes) {
    let bits = possibleWords(ground.neighbours, textOf, {
      hash,
      triesEveryWord,
    });
    for (let bit = 0; bits !== 0; bit++, bits >>>= 1) {
      if ((bits & 1) === 0) continue;
      const byteOrder = bit % 2 === 0 ? "little" : "big";
      const lead: Lead = { label, hash, word: bit >> 1, byteOrder, index };
      if (!isPromising(ground, lead)) continue;
      leads.push(lead);
      break;
    }
  }
  return leads;
}

/** A test by chance can be one out, so what lies next to its answer is tried too. */
function andNext(value: number, [least, most]: [number, number]): number[] {
  return [value, value + 1, value - 1]
    .filter((each) => each >= least && each <= most);
}

/** The first indexes and the runs of words that go with a lead, the likeliest first. */
export function* pointStepsFor(ground: Ground, lead: Lead): Generator<Recipe> {
  const lastWord = HASHES[lead.hash].words - 1;
  const index = reach(ground, lead, { field: "index", step: -1, end: 0 });
  const from = reach(ground, lead, { field: "word", step: -1, end: 0 });
  const to = reach(ground, lead, { field: "word", step: 1, end: lastWord });
  const firstIndexes = new Set([...andNext(index, [0, lead.index]), 0]);
  for (const pointWord of andNext(from, [0, lead.word])) {
    for (const last of andNext(to, [lead.word, lastWord])) {
      for (const firstIndex of firstIndexes) {
        yield {
          label: lead.label,
          firstIndex,
          pointHash: lead.hash,
          pointWord,
          pointsPerDigest: last - pointWord + 1,
          pointByteOrder: lead.byteOrder,
        };
      }
    }
  }
}
