// Tests whether a label could make the port's points. A *lead* is a guess at how
// one point of each server is made: a label, its index, a hash and a word of it.
//
// All tests rest on one fact. A server's true point lies next to a key that the
// server owns, and a wrong point does so only by chance.
// Most of a million labels are wrong, so the cheapest test comes first:
//
// 1. `possibleWords`: the point is not ruled out for each of three servers.
// 2. `fitsMostServers`: it lies next to a key of its server, for most servers.
// 3. `fitsNextIndexes`: so do the points of the indexes beside it.
//
// point_search.ts then checks each lead that is left against every answer.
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

/** Which word of a digest is a point, and how it is read. */
interface Word {
  readonly word: number;
  readonly byteOrder: ByteOrder;
}

export interface Lead extends Word {
  readonly label: string;
  readonly hash: HashName;
  readonly index: number;
}

/** How a label is tried. */
export interface Attempt {
  readonly hashes: readonly HashName[];
  /** An index that the port may have. */
  readonly index: number;
  /** By default only the first word of a digest is tried. */
  readonly triesEveryWord?: boolean;
}

/** The survey's answers, with the table that says whose keys lie next to a point. */
export interface IndexedSurvey {
  readonly survey: Survey;
  readonly neighbours: Neighbours;
}

/** Each server's label at an index, made only when it is asked for. */
function labelsAt(
  { pool }: Survey,
  { label, index }: Pick<Lead, "label" | "index">,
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

/** The point that the lead gives each server of the survey. */
function pointsOf(survey: Survey, lead: Lead): number[] {
  const labelOf = labelsAt(survey, lead);
  const hash = wordHash(lead.hash, lead);
  return survey.pool.map((_, server) => hash(labelOf(server)));
}

const QUICK_TEST_SERVERS = 3;

/** Test 1: the words of the digest that could be a point of the first servers. */
function possibleWords(
  neighbours: Neighbours,
  labelOf: (server: number) => string,
  { hash, triesEveryWord }: { hash: HashName; triesEveryWord?: boolean },
): Word[] {
  const { words, digest } = HASHES[hash];
  let possible = wordsOf(triesEveryWord ? words : 1);
  for (let server = 0; server < QUICK_TEST_SERVERS; server++) {
    const values = digest(labelOf(server));
    const kept: Word[] = [];
    for (const each of possible) {
      const value = values[each.word];
      const point = each.byteOrder === "big" ? swapBytes(value) : value;
      if (neighbours.allow(point, server)) kept.push(each);
    }
    possible = kept;
    if (possible.length === 0) break;
  }
  return possible;
}

const wordsByCount: Word[][] = [];

/** The first words of a digest, each read in both ways. */
function wordsOf(count: number): Word[] {
  return wordsByCount[count] ??= [...Array(count).keys()].flatMap((word) => [
    { word, byteOrder: "little" },
    { word, byteOrder: "big" },
  ]);
}

/** Not all, since a true point may have no key of the survey in its arc. */
const MIN_SHARE_OF_SERVERS = 0.7;

/** Test 2: most servers own a key next to the point that the lead gives them. */
function fitsMostServers(
  { survey, neighbours }: IndexedSurvey,
  lead: Lead,
): boolean {
  const fitting = pointsOf(survey, lead)
    .filter((point, server) => neighbours.include(point, server));
  return fitting.length >= MIN_SHARE_OF_SERVERS * survey.pool.length;
}

/** The last value of a field, on the way to `end`, at which the lead still fits. */
function lastThatFits(
  indexed: IndexedSurvey,
  lead: Lead,
  { field, end }: { field: "word" | "index"; end: number },
): number {
  const step = Math.sign(end - lead[field]);
  let last = lead[field];
  while (
    last !== end && fitsMostServers(indexed, { ...lead, [field]: last + step })
  ) last += step;
  return last;
}

const INDEXES_IN_A_ROW = 3;

/** Test 3: the lead's index is one of several in a row that fit. */
function fitsNextIndexes(indexed: IndexedSurvey, lead: Lead): boolean {
  const others = INDEXES_IN_A_ROW - 1;
  const [lowest, highest] = [
    Math.max(lead.index - others, 0),
    lead.index + others,
  ]
    .map((end) => lastThatFits(indexed, lead, { field: "index", end }));
  return highest - lowest >= others;
}

/** A weak hash gives ten indexes that differ in the last digit nearly one point. */
const INDEXES_IN_A_CLUMP = 10;

/**
 * In place of test 3, where that can show nothing: for most servers, the owner
 * changes at the point of one of the next few indexes.
 */
function endsArcs({ survey, neighbours }: IndexedSurvey, lead: Lead): boolean {
  const first = Math.max(lead.index - 1, 0);
  const pointsByIndex = Array.from(
    { length: INDEXES_IN_A_CLUMP },
    (_, i) => pointsOf(survey, { ...lead, index: first + i }),
  );
  const ending = survey.pool.filter((_, server) =>
    pointsByIndex.some((points) => neighbours.changeAt(points[server], server))
  );
  return ending.length > survey.pool.length / 2;
}

/** Whether the next index gives a point within one average arc of this one. */
function isClumped(survey: Survey, lead: Lead): boolean {
  const [point] = pointsOf(survey, lead);
  const [next] = pointsOf(survey, { ...lead, index: lead.index + 1 });
  return Math.abs((point - next) | 0) < survey.space / survey.points;
}

function passesCloseTests(indexed: IndexedSurvey, lead: Lead): boolean {
  if (!fitsMostServers(indexed, lead)) return false;
  const { survey } = indexed;
  // Clumped points fit or fail together, so the next index is no new evidence.
  if (isClumped(survey, lead)) return endsArcs(indexed, lead);
  if (fitsNextIndexes(indexed, lead)) return true;
  const maxPointsPerIndex = survey.pool.length * HASHES[lead.hash].words;
  const hasFewIndexes = survey.points <= INDEXES_IN_A_ROW * maxPointsPerIndex;
  return hasFewIndexes && endsArcs(indexed, lead);
}

/** The leads with this label that pass every test: at most one for each hash. */
export function leadsFrom(
  indexed: IndexedSurvey,
  label: string,
  { hashes, index, triesEveryWord }: Attempt,
): Lead[] {
  const labelOf = labelsAt(indexed.survey, { label, index });
  const leads: Lead[] = [];
  for (const hash of hashes) {
    const words = possibleWords(indexed.neighbours, labelOf, {
      hash,
      triesEveryWord,
    });
    if (words.length === 0) continue;
    const lead = words
      .map(({ word, byteOrder }) => ({ label, hash, index, word, byteOrder }))
      .find((each) => passesCloseTests(indexed, each));
    if (lead) leads.push(lead);
  }
  return leads;
}

/** A test may pass or fail by chance, so the values beside its result are tried too. */
function withAdjacent(value: number, [min, max]: [number, number]): number[] {
  return [value, value + 1, value - 1]
    .filter((each) => each >= min && each <= max);
}

/** The first indexes and the runs of words that go with a lead, the likeliest first. */
export function* pointStepsFor(
  indexed: IndexedSurvey,
  lead: Lead,
): Generator<Recipe> {
  const lastWord = HASHES[lead.hash].words - 1;
  const index = lastThatFits(indexed, lead, { field: "index", end: 0 });
  const from = lastThatFits(indexed, lead, { field: "word", end: 0 });
  const to = lastThatFits(indexed, lead, { field: "word", end: lastWord });
  const firstIndexes = new Set([...withAdjacent(index, [0, lead.index]), 0]);
  for (const pointWord of withAdjacent(from, [0, lead.word])) {
    for (const last of withAdjacent(to, [lead.word, lastWord])) {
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
