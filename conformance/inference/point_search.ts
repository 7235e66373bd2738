// The second stage: which labels and hash make the points.
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import type { HashName } from "../../src/hash/hashes.ts";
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
import {
  type Attempt,
  type IndexedSurvey,
  type Lead,
  leadsFrom,
  pointStepsFor,
} from "./leads.ts";

/** The steps that give every answer of the survey, whatever the count. */
export interface Shape {
  readonly recipe: Recipe;
  /** How many digests the survey's servers can have. */
  readonly bounds: CountBounds;
}

export interface SearchHints {
  /** Labels to try before any other. */
  readonly labels: readonly string[];
  /** Leaves out all but the plain labels. */
  readonly isBrief: boolean;
}

interface Pass extends Attempt {
  readonly labels: () => Iterable<string>;
}

const SLOW_HASHES: readonly HashName[] = ["sha224", "sha384", "sha512"];

/** The rarer the labels, the fewer the ways in which each is tried. */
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
    ...[1, 2, 0].map((index) => ({
      labels: decoratedLabels,
      hashes: fast,
      index,
      triesEveryWord: true,
    })),
    { labels: rareLabels, hashes: fast, index: 1 },
    { labels: lastLabels, hashes: likely, index: 1 },
  ];
}

/** A weak hash puts a server's points in clumps, and so hides how many they are. */
const MIN_POINTS_LAID_OUT = 1200;
/** These refute most false leads, at a small part of the cost. */
const FIRST_ANSWERS = 2000;

/** Holds the lead to every answer of the survey. */
function* shapesFor(indexed: IndexedSurvey, lead: Lead): Generator<Shape> {
  const { survey } = indexed;
  const { pool } = survey;
  const each = Math.max(
    2 * survey.points / pool.length,
    MIN_POINTS_LAID_OUT,
  );
  const firstAnswers = {
    pool,
    hashes: survey.hashes.subarray(0, FIRST_ANSWERS),
    owners: survey.owners.subarray(0, FIRST_ANSWERS),
  };
  for (const steps of pointStepsFor(indexed, lead)) {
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

const LABELS_BETWEEN_PAUSES = 10_000;
/** Keys that follow no ring, but something like one, make leads without end. */
const MAX_LEADS = 300;

/** Only a weak hash leaves more than one shape. */
export async function* findShapes(
  inquiry: Inquiry,
  { survey, hints }: { survey: Survey; hints: SearchHints },
): AsyncGenerator<Shape> {
  const indexed = { survey, neighbours: new Neighbours(survey) };
  const seen = new Set<string>();
  let tried = 0;
  let leads = 0;
  for (const pass of passes(survey.keySteps.keyHash, hints)) {
    for (const label of pass.labels()) {
      if (tried++ % LABELS_BETWEEN_PAUSES === 0) {
        const soFar = (tried - 1).toLocaleString("en-US");
        await inquiry.progress(`the label, with ${soFar} tried`);
      }
      for (const lead of leadsFrom(indexed, label, pass)) {
        if (++leads > MAX_LEADS) return;
        for (const shape of shapesFor(indexed, lead)) {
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
