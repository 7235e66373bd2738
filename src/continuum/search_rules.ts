// Other programs' ways from a hash to a point, each built on the one search.
import {
  type Continuum,
  countBelow,
  search,
  signedPointAt,
} from "./continuum.ts";
import type { SearchRule } from "./dialect.ts";

const MAX_HASH = 2 ** 32 - 1;

function countAtOrBelow(continuum: Continuum, hash: number): number {
  return hash >>> 0 === MAX_HASH
    ? continuum.entries.length
    : countBelow(continuum, (hash + 1) | 0);
}

/** Of equal points the first is the winner, also for a search that goes down. */
export function winnerAt(continuum: Continuum, position: number): number {
  const { bits, entries } = continuum;
  const mayBeShared = position > 0 &&
    entries[position - 1] >>> bits === entries[position] >>> bits;
  return mayBeShared
    ? countBelow(continuum, signedPointAt(continuum, position, 0))
    : position;
}

function lastPosition(continuum: Continuum): number {
  return winnerAt(continuum, continuum.entries.length - 1);
}

/** The position above so many points, wrapping. */
function positionAbove(continuum: Continuum, count: number): number {
  return count < continuum.entries.length ? count : 0;
}

/** The highest of so many points, wrapping. */
function positionBelow(continuum: Continuum, count: number): number {
  return count > 0 ? winnerAt(continuum, count - 1) : lastPosition(continuum);
}

/** Whether, round the ring, the point under the hash is at least as near. */
function isNearerBelow(
  continuum: Continuum,
  hash: number,
  below: number,
  above: number,
): boolean {
  const down = (hash - signedPointAt(continuum, below, hash)) >>> 0;
  const up = (signedPointAt(continuum, above, hash) - hash) >>> 0;
  return down <= up;
}

/** Where the rule goes at the ends, or `undefined` if the hash is not past one. */
function endFor(
  continuum: Continuum,
  hash: number,
  { point, belowFirst, aboveLast }: SearchRule,
): "first" | "last" | undefined {
  // A strict search also runs off the end from the very point that ends it.
  const under = point === "below" ? countBelow : countAtOrBelow;
  if (belowFirst && under(continuum, hash) === 0) return belowFirst;
  const passed = point === "above" ? countAtOrBelow : countBelow;
  const size = continuum.entries.length;
  if (aboveLast && passed(continuum, hash) === size) return aboveLast;
}

/** The position of the point that a hash lands on. The continuum has one. */
export function findPosition(
  continuum: Continuum,
  hash: number,
  rule: SearchRule | undefined,
): number {
  if (!rule) return search(continuum, hash);
  if (rule.zeroToLast && hash === 0) return lastPosition(continuum);
  const end = endFor(continuum, hash, rule);
  if (end) return end === "first" ? 0 : lastPosition(continuum);
  switch (rule.point) {
    case "above":
      return positionAbove(continuum, countAtOrBelow(continuum, hash));
    case "at-or-below":
      return positionBelow(continuum, countAtOrBelow(continuum, hash));
    case "below":
      return positionBelow(continuum, countBelow(continuum, hash));
    case "nearest": {
      const count = countBelow(continuum, hash);
      const below = positionBelow(continuum, count);
      const above = positionAbove(continuum, count);
      return isNearerBelow(continuum, hash, below, above) ? below : above;
    }
    default:
      return search(continuum, hash);
  }
}

/**
 * Gives positions one a call, without end, in the order in which a hash would
 * land on them if the points before were taken away. The first is its own.
 */
export function walkFrom(
  continuum: Continuum,
  hash: number,
  rule: SearchRule | undefined,
): () => number {
  const start = findPosition(continuum, hash, rule);
  if (rule?.point === "nearest") return walkOutwards(continuum, hash, start);
  const goesDown = rule?.point === "at-or-below" || rule?.point === "below";
  return goesDown ? walkDown(continuum, start) : walkUp(continuum, start);
}

function walkUp(continuum: Continuum, start: number): () => number {
  let next = start;
  return () => {
    const position = next;
    next = positionAbove(continuum, position + 1);
    return position;
  };
}

/** Equal points are still given from the winner up. */
function walkDown(continuum: Continuum, start: number): () => number {
  const size = continuum.entries.length;
  let winner = start;
  let next = start;
  return () => {
    const position = next++;
    if (next === size || winnerAt(continuum, next) !== winner) {
      winner = positionBelow(continuum, winner);
      next = winner;
    }
    return position;
  };
}

function walkOutwards(
  continuum: Continuum,
  hash: number,
  start: number,
): () => number {
  const count = countBelow(continuum, hash);
  const down = walkDown(continuum, positionBelow(continuum, count));
  const up = walkUp(continuum, positionAbove(continuum, count));
  let [below, above] = [down(), up()];
  let next = start;
  return () => {
    const position = next;
    if (position === below) below = down();
    if (position === above) above = up();
    next = isNearerBelow(continuum, hash, below, above) ? below : above;
    return position;
  };
}
