// Makes pools in which rare things happen: two servers share a point, or a key
// hashes exactly onto one. Both turn up among a few hundred thousand points.
import { KetamaError } from "../../src/base/error.ts";
import { type Dialect, hashSpace } from "../../src/continuum/dialect.ts";
import type { Pool } from "../ports/port.ts";
import { equalWeights, poolOf } from "./addresses.ts";
import { keyBank } from "./key_bank.ts";

const MAX_POINTS_TRIED = 3_000_000;

/** A server that was tried, with its position in the pool that it was tried in. */
interface Candidate {
  readonly address: string;
  readonly position: number;
}

export interface Sweep {
  /** A power of two, so that every arithmetic gives equal servers one count. */
  readonly size: number;
  readonly nextAddress: () => string;
}

function pointsOf(pool: Pool, dialect: Dialect): Uint32Array[] {
  try {
    return dialect.place(pool).map((placement) => {
      const points = new Uint32Array(placement.count);
      placement.fill(points);
      return points;
    });
  } catch (error) {
    // A dialect may refuse a pool that has one host twice.
    if (error instanceof KetamaError) return [];
    throw error;
  }
}

/** What decides a server's points, found by turning a pool round. */
export function pointsFollow(
  dialect: Dialect,
  { size, nextAddress }: Sweep,
): "address" | "position" | "both" {
  const pool = poolOf(equalWeights(size), nextAddress);
  const [first] = pointsOf(pool, dialect);
  const turned = pointsOf(pool.toReversed(), dialect);
  const isLikeFirst = (points?: Uint32Array): boolean =>
    points?.[0] === first?.[0];
  if (isLikeFirst(turned[0])) return "position";
  return isLikeFirst(turned.at(-1)) ? "address" : "both";
}

/** New servers with their points, until too many have been tried. */
function* candidates(
  dialect: Dialect,
  { size, nextAddress }: Sweep,
): Generator<[Candidate, Uint32Array]> {
  for (let tried = 0; tried < MAX_POINTS_TRIED;) {
    const pool = poolOf(equalWeights(size), nextAddress);
    const placed = pointsOf(pool, dialect);
    for (const [position, points] of placed.entries()) {
      yield [{ address: pool[position].address, position }, points];
      tried += points.length;
    }
    if (!placed[0]?.length) tried += MAX_POINTS_TRIED / 100;
  }
}

const TABLE_BITS = 20;

function* pairsThatShare(
  dialect: Dialect,
  sweep: Sweep,
): Generator<Candidate[]> {
  // A slot holds the last point that fell in it. To forget a few does no harm.
  const seenPoints = new Uint32Array(2 ** TABLE_BITS);
  const seenOwners = new Int32Array(2 ** TABLE_BITS).fill(-1);
  const tried: Candidate[] = [];
  for (const [candidate, points] of candidates(dialect, sweep)) {
    const owner = tried.push(candidate) - 1;
    for (let i = 0; i < points.length; i++) {
      const slot = Math.imul(points[i], 0x9e3779b1) >>> (32 - TABLE_BITS);
      const other = seenOwners[slot];
      if (other >= 0 && seenPoints[slot] === points[i]) {
        const isAnother = tried[other].address !== candidate.address;
        if (isAnother) yield [tried[other], candidate];
      }
      seenPoints[slot] = points[i];
      seenOwners[slot] = owner;
    }
  }
}

/**
 * Whether the server has no other point just past this one, as a weak hash would
 * give it. A key that passed over the one would then keep its owner.
 */
function isIsolated(
  point: number,
  points: Uint32Array,
  { dialect, sweep }: { dialect: Dialect; sweep: Sweep },
): boolean {
  const arc = hashSpace(dialect) / (points.length * sweep.size);
  const direction = dialect.search?.point?.endsWith("below") ? -1 : 1;
  return points.every((other) => {
    const past = (other - point) * direction;
    return past <= 0 || past > arc;
  });
}

function* serversThatAreHit(
  dialect: Dialect,
  sweep: Sweep,
): Generator<Candidate[]> {
  const bank = keyBank(dialect);
  for (const [candidate, points] of candidates(dialect, sweep)) {
    const isHit = (point: number): boolean =>
      bank.has(point) && isIsolated(point, points, { dialect, sweep });
    if (points.some(isHit)) yield [candidate];
  }
}

/** Puts up to `wanted` of the groups in one pool, and fills the other places. */
function poolOfGroups(
  groups: Iterable<Candidate[]>,
  { dialect, sweep, wanted }: {
    dialect: Dialect;
    sweep: Sweep;
    wanted: number;
  },
): Pool | undefined {
  const follows = pointsFollow(dialect, sweep);
  if (follows === "position") return undefined;
  const places = new Array<string | undefined>(sweep.size).fill(undefined);
  let placed = 0;
  for (const group of groups) {
    const positions = group.map(({ position }, i) =>
      follows === "address" ? placed * group.length + i : position
    );
    const fits = new Set(positions).size === group.length &&
      positions.every((position) => places[position] === undefined) &&
      group.every(({ address }) => !places.includes(address));
    if (!fits) continue;
    group.forEach(({ address }, i) => places[positions[i]] = address);
    if (++placed === wanted) break;
  }
  if (placed === 0) return undefined;
  const chosen = places.filter((address) => address !== undefined);
  const others = poolOf(equalWeights(sweep.size), sweep.nextAddress)
    .filter(({ address }) => !chosen.includes(address));
  return places.map((address) =>
    address ? { address, weight: 1 } : others.pop()!
  );
}

/** An unstable sort passes for a rule on so many shared points once in millions. */
const MAX_PAIRS = 24;

/**
 * A pool of equal servers with many shared points. Where points follow the
 * address alone, the two servers of each pair are neighbours.
 */
export function poolWithTies(dialect: Dialect, sweep: Sweep): Pool | undefined {
  const wanted = Math.min(MAX_PAIRS, sweep.size / 2);
  return poolOfGroups(pairsThatShare(dialect, sweep), {
    dialect,
    sweep,
    wanted,
  });
}

/** A pool of equal servers, each with a point that a key of the bank hits. */
export function poolWithHits(dialect: Dialect, sweep: Sweep): Pool | undefined {
  const wanted = sweep.size;
  return poolOfGroups(serversThatAreHit(dialect, sweep), {
    dialect,
    sweep,
    wanted,
  });
}
