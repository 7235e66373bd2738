// The second stage: which labels and hash make the points. A server's true point
// lies next to a key that the server owns; a wrong one does so only by chance.
import { labeller } from "../../../src/dialects/recipe/label.ts";
import type { Recipe } from "../../../src/dialects/recipe/recipe.ts";
import {
  type ByteOrder,
  HASHES,
  type HashName,
  wordHash,
} from "../../../src/hash/hashes.ts";
import { swapBytes } from "../../../src/hash/words.ts";
import {
  boundCounts,
  type CountBounds,
  possiblePoints,
} from "./count_bounds.ts";
import type { Inquiry } from "./inquiry.ts";
import {
  decoratedLabels,
  lastLabels,
  plainLabels,
  rareLabels,
} from "./labels.ts";
import { Neighbours } from "./neighbours.ts";
import { ASCII_HASHES, type Survey } from "./survey.ts";

/** The steps that give every answer of the survey, whatever the count. */
export interface Shape {
  readonly recipe: Recipe;
  /** How many digests the survey's servers can have. */
  readonly bounds: CountBounds;
}

/** A label and a word of its hash that make likely points at one index. */
interface Lead {
  readonly label: string;
  readonly hash: HashName;
  readonly word: number;
  readonly byteOrder: ByteOrder;
  readonly index: number;
}

interface Pass {
  readonly labels: () => Iterable<string>;
  readonly hashes: readonly HashName[];
  /** An index that the port may have, at which each label is tried. */
  readonly index: number;
  readonly triesEveryWord?: boolean;
}

const SLOW_HASHES: readonly HashName[] = ["sha224", "sha384", "sha512"];
function passes(keyHash: HashName, hints: SearchHints): Pass[] {
  const likely = [...new Set<HashName>([keyHash, "md5"])];
  const all = [...new Set([...likely, ...ASCII_HASHES])];
  const fast = all.filter((hash) =>
    hash === keyHash || !SLOW_HASHES.includes(hash)
  );
  const labels = () => [...hints.labels, ...plainLabels()];
  // A true point fails the quick test once in a hundred, so it has several goes.
  const plain = [
    ...[1, 0].map((index) => ({
      labels,
      hashes: all,
      index,
      triesEveryWord: true,
    })),
    ...[2, 10, 100, 1000].map((index) => ({ labels, hashes: fast, index })),
  ];
  return hints.isBrief ? plain : [
    ...plain,
    { labels: decoratedLabels, hashes: fast, index: 1 },
    { labels: decoratedLabels, hashes: fast, index: 0 },
    { labels: rareLabels, hashes: fast, index: 1 },
    { labels: lastLabels, hashes: likely, index: 1 },
  ];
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

interface Ground {
  readonly survey: Survey;
  readonly neighbours: Neighbours;
}

const MOST_SERVERS = 0.7;

/** Whether most servers own a key next to the point that the lead gives them. */
function isBorneOut({ survey, neighbours }: Ground, lead: Lead): boolean {
  if (lead.index < 0) return false;
  const textOf = labelsAt(survey, lead.label, lead.index);
  const hash = wordHash(lead.hash, lead);
  const beside = survey.pool.filter((_, server) =>
    neighbours.include(hash(textOf(server)), server)
  );
  return beside.length >= MOST_SERVERS * survey.pool.length;
}

const INDEXES_IN_A_ROW = 3;
const DIGITS = 10;

/** Whether most servers have a point by this lead, or by its next few indexes, where an arc ends. */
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

function leadsFrom(ground: Ground, label: string, pass: Pass): Lead[] {
  const { index, triesEveryWord } = pass;
  const textOf = labelsAt(ground.survey, label, index);
  const leads: Lead[] = [];
  for (const hash of pass.hashes) {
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

/** A test by chance can be one out, so what lies next to its answer is tried too. */
function andNext(value: number, [least, most]: [number, number]): number[] {
  return [value, value + 1, value - 1]
    .filter((each) => each >= least && each <= most);
}

/** The first indexes and the runs of words that go with a lead, the likeliest first. */
function* pointStepsFor(ground: Ground, lead: Lead): Generator<Recipe> {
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

/** A weak hash puts a server's points in clumps, and so hides how many they are. */
const FEWEST_POINTS_LAID_OUT = 1200;
/** These refute most false leads, at a small part of the cost. */
const FIRST_ANSWERS = 2000;

/** Holds the lead to every answer of the survey. */
function* shapesFor(ground: Ground, lead: Lead): Generator<Shape> {
  const { survey } = ground;
  const { pool } = survey;
  const each = Math.max(
    2 * survey.points / pool.length,
    FEWEST_POINTS_LAID_OUT,
  );
  const firstAnswers = {
    pool,
    hashes: survey.hashes.subarray(0, FIRST_ANSWERS),
    owners: survey.owners.subarray(0, FIRST_ANSWERS),
  };
  for (const steps of pointStepsFor(ground, lead)) {
    const counts = pool.map(() => Math.ceil(each / steps.pointsPerDigest!));
    const possible = possiblePoints(pool, { recipe: steps, counts });
    if (!possible) continue;
    for (const search of ["at-or-above", "at-or-below", "nearest"] as const) {
      const bounds = boundCounts(firstAnswers, { possible, search }) &&
        boundCounts(survey, { possible, search });
      const areEqual = bounds &&
        Math.max(...bounds.least) <= Math.min(...bounds.most);
      if (areEqual) {
        yield { recipe: { ...survey.keySteps, ...steps, search }, bounds };
      }
    }
  }
}

export interface SearchHints {
  /** Labels to try before any other. */
  readonly labels: readonly string[];
  /** Leaves out all but the plain labels. */
  readonly isBrief: boolean;
}

const LABELS_BETWEEN_PAUSES = 10_000;
/** Keys that follow no ring, but something like one, make leads without end. */
const MOST_LEADS = 300;

/** Only a weak hash leaves more than one shape. */
export async function* findShapes(
  inquiry: Inquiry,
  { survey, hints }: { survey: Survey; hints: SearchHints },
): AsyncGenerator<Shape> {
  const ground = { survey, neighbours: new Neighbours(survey) };
  const seen = new Set<string>();
  let tried = 0;
  let leads = 0;
  for (const pass of passes(survey.keySteps.keyHash, hints)) {
    for (const label of pass.labels()) {
      if (tried++ % LABELS_BETWEEN_PAUSES === 0) {
        const soFar = (tried - 1).toLocaleString("en-US");
        await inquiry.progress(`the label, with ${soFar} tried`);
      }
      for (const lead of leadsFrom(ground, label, pass)) {
        if (++leads > MOST_LEADS) return;
        for (const shape of shapesFor(ground, lead)) {
          const id = JSON.stringify(shape.recipe);
          if (seen.has(id)) continue;
          seen.add(id);
          yield shape;
        }
      }
    }
    if (seen.size > 0) return;
  }
}
