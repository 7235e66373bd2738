// How many digests each server has, read from the answers on one pool. With more
// digests laid out than any server has, a key shows which of them are not there.
import { stepsOf } from "../../src/dialects/recipe/fields.ts";
import { labeller } from "../../src/dialects/recipe/label.ts";
import { placeDigests } from "../../src/dialects/recipe/points.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import { fullSteps } from "../../src/dialects/recipe/steps.ts";
import type { Pool } from "../ports/port.ts";
import { MAX_BUILT_POINTS } from "../trials/variant.ts";
import type { SortedAnswers } from "./survey.ts";

/** For each server of the pool, the fewest and the most digests that it can have. */
export interface CountBounds {
  readonly pool: Pool;
  readonly least: number[];
  readonly most: number[];
}

/** Points that may be there, in order, each with its server and its digest. */
export interface PossiblePoints {
  readonly counts: readonly number[];
  readonly points: Uint32Array;
  readonly owners: Uint8Array;
  readonly digests: Uint32Array;
}

/** `undefined` where there would be too many. */
export function possiblePoints(
  pool: Pool,
  { recipe, counts }: { recipe: Recipe; counts: readonly number[] },
): PossiblePoints | undefined {
  const steps = fullSteps(stepsOf(recipe));
  const words = steps.pointsPerDigest;
  const size = counts.reduce((sum, count) => sum + count * words, 0);
  if (size > MAX_BUILT_POINTS) return undefined;

  const labelOf = labeller(steps);
  const made = new Uint32Array(size);
  const madeBy = new Uint8Array(size);
  const starts: number[] = [];
  let start = 0;
  pool.forEach((server, owner) => {
    const label = labelOf(server, owner);
    const placement = placeDigests(label, { digests: counts[owner], steps });
    placement.fill(made.subarray(start, start + placement.count));
    madeBy.fill(owner, start, start + placement.count);
    starts.push(start);
    start += placement.count;
  });

  // Each point with its place in `made`, in one number, so that both are sorted.
  const pairs = new Float64Array(size);
  made.forEach((point, at) => pairs[at] = point * MAX_BUILT_POINTS + at);
  pairs.sort();
  const points = new Uint32Array(size);
  const owners = new Uint8Array(size);
  const digests = new Uint32Array(size);
  pairs.forEach((pair, rank) => {
    const at = pair % MAX_BUILT_POINTS;
    points[rank] = made[at];
    owners[rank] = madeBy[at];
    digests[rank] = (at - starts[madeBy[at]]) / words;
  });
  return { counts, points, owners, digests };
}

/** Walks from a hash over the points, in the order in which a search meets them. */
class Walk {
  readonly #points: Uint32Array;
  readonly #search: Recipe["search"];
  #hash = 0;
  #up = 0;
  #down = 0;

  constructor(points: Uint32Array, search: Recipe["search"]) {
    this.#points = points;
    this.#search = search;
  }

  /** `above` is the rank of the first point over the hash. */
  start(hash: number, above: number): void {
    this.#hash = hash;
    this.#up = this.#search === "at-or-below" ? this.#points.length : above;
    this.#down = this.#search === "at-or-above" ? -1 : above - 1;
  }

  /** The next point's rank, or -1 at the end. */
  next(): number {
    if (this.#up === this.#points.length) {
      return this.#down < 0 ? -1 : this.#down--;
    }
    if (this.#down < 0) return this.#up++;
    const upwards = this.#points[this.#up] - this.#hash;
    const downwards = this.#hash - this.#points[this.#down];
    return downwards <= upwards ? this.#down-- : this.#up++;
  }
}

interface PlainAnswer {
  readonly hash: number;
  readonly owner: number;
  /** The rank of the first point over the hash. */
  readonly above: number;
}

/**
 * The answers that depend on nothing but the points. The first run of one owner
 * and the last may lie past the ends, and an exact hit may be passed over.
 */
function plainAnswers(
  { hashes, owners }: SortedAnswers,
  points: Uint32Array,
): PlainAnswer[] {
  const start = owners.findIndex((owner) => owner !== owners[0]);
  const end = owners.findLastIndex((owner) => owner !== owners.at(-1));
  const plain: PlainAnswer[] = [];
  let above = 0;
  for (let at = start; at >= 0 && at <= end; at++) {
    const hash = hashes[at];
    while (points[above] < hash) above++;
    if (points[above] !== hash) {
      plain.push({ hash, owner: owners[at], above });
    }
  }
  return plain;
}

/** `undefined` where no numbers of digests would give these answers. */
export function boundCounts(
  answers: SortedAnswers,
  { possible, search }: { possible: PossiblePoints; search: Recipe["search"] },
): CountBounds | undefined {
  const { pool } = answers;
  const { points, owners, digests } = possible;
  const least: number[] = pool.map((_, owner) =>
    answers.owners.includes(owner) ? 1 : 0
  );
  const most = [...possible.counts];
  const walk = new Walk(points, search);
  // Either server may have a shared point, so such a one shows nothing.
  const isShared = (rank: number): boolean =>
    points[rank - 1] === points[rank] || points[rank + 1] === points[rank];

  /** Another server's point that comes before all of the owner's is not there. */
  const ruleOut = ({ hash, owner, above }: PlainAnswer): boolean => {
    walk.start(hash, above);
    for (let rank = walk.next(); rank >= 0; rank = walk.next()) {
      const server = owners[rank];
      if (digests[rank] >= most[server]) continue;
      if (server === owner) return true;
      if (isShared(rank)) continue;
      most[server] = digests[rank];
      if (most[server] < least[server]) return false;
    }
    return false;
  };

  /** One of the owner's points is there before any that another is known to have. */
  const ruleIn = ({ hash, owner, above }: PlainAnswer): boolean => {
    let earliest = Infinity;
    walk.start(hash, above);
    for (let rank = walk.next(); rank >= 0; rank = walk.next()) {
      const server = owners[rank];
      const isThere = digests[rank] < least[server];
      if (server === owner) earliest = Math.min(earliest, digests[rank]);
      if (isThere && (server === owner || !isShared(rank))) break;
    }
    least[owner] = Math.max(least[owner], earliest + 1);
    return least[owner] <= most[owner];
  };

  const plain = plainAnswers(answers, points);
  // Each bound that moves can move others, so go round until none does.
  for (const [rule, bounds] of [[ruleOut, most], [ruleIn, least]] as const) {
    for (let before = ""; before !== bounds.join();) {
      before = bounds.join();
      if (!plain.every(rule)) return undefined;
    }
  }
  return { pool, least, most };
}
