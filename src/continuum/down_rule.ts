// What a program does with keys while servers are down. A dialect imports the
// rule that it needs, so a bundle holds no other.
import type { Key } from "../hash/key.ts";
import { buildContinuum } from "./build.ts";
import { type Continuum, type Layout, ownerAt } from "./continuum.ts";
import { type Dialect, searchRuleOf } from "./dialect.ts";
import type { WeightedServer } from "./pool.ts";
import { findPosition, walkFrom, winnerAt } from "./search_rules.ts";

/** Gives an index into the pool, or `undefined` where the program gives up. */
export type OwnerLookup = (key: Key, hash: number) => number | undefined;

export interface DownRule {
  /** For a program that walks the ring in a way of its own. */
  readonly walk?: typeof walkFrom;
  /** For one that does not walk. The ring must have a point when a key comes. */
  readonly lookup?: (layout: Layout, down: ReadonlySet<string>) => OwnerLookup;
}

export function downRuleOf(dialect: Dialect): DownRule {
  return dialect.downRule ?? {};
}

/**
 * Gives indexes into the pool, one a call and without end: the hash's owner,
 * and then the owner of each further point that a failing key would reach.
 */
export function walkFailover(
  { continuum, dialect }: Layout,
  hash: number,
): () => number {
  const { walk = walkFrom } = downRuleOf(dialect);
  const nextPosition = walk(continuum, hash | 0, searchRuleOf(dialect));
  return () => ownerAt(continuum, nextPosition());
}

function ownerOf(
  { continuum, dialect }: Omit<Layout, "pool">,
  hash: number,
): number {
  const position = findPosition(continuum, hash | 0, searchRuleOf(dialect));
  return ownerAt(continuum, position);
}

/** The program walks the ring, on which a shared point has only its winner. */
export const WALK_WINNERS: DownRule = {
  walk(continuum, hash, rule) {
    const nextPosition = walkFrom(continuum, hash, rule);
    // For one lap only, so that a server that wins no point is reached in the end.
    let positionsToCheck = continuum.entries.length;
    return () => {
      while (true) {
        const position = nextPosition();
        const isLoser = positionsToCheck-- > 0 &&
          winnerAt(continuum, position) !== position;
        if (!isLoser) return position;
      }
    };
  },
};

/**
 * The program keeps the ring, and hashes a key again until it finds a server.
 *
 * @param laterHashes Those that it tries after the key's own, before it gives up.
 */
export function rehashKey(
  laterHashes: (key: Key) => Iterable<number>,
): DownRule {
  return {
    lookup: (layout, down) => (key, hash) => {
      const first = ownerOf(layout, hash);
      if (!down.has(layout.pool[first].address)) return first;
      for (const laterHash of laterHashes(key)) {
        const owner = ownerOf(layout, laterHash);
        if (!down.has(layout.pool[owner].address)) return owner;
      }
    },
  };
}

/** Gives the function that places the servers that are up. */
type PlacerOf = (wholePool: readonly WeightedServer[]) => Dialect["place"];

function buildWithout(
  layout: Layout,
  down: ReadonlySet<string>,
  placerOf?: PlacerOf,
): OwnerLookup {
  const { pool } = layout;
  const owners = [...pool.keys()].filter((i) => !down.has(pool[i].address));
  if (owners.length === pool.length) return (_, hash) => ownerOf(layout, hash);
  const dialect = placerOf
    ? { ...layout.dialect, place: placerOf(pool) }
    : layout.dialect;
  const continuum = buildContinuum(owners.map((i) => pool[i]), dialect);
  if (continuum.entries.length === 0) return () => undefined;
  return (_, hash) => owners[ownerOf({ continuum, dialect }, hash)];
}

/** A router asks at each request, so the last rings that were built are kept. */
const MAX_REBUILT_RINGS = 16;

/**
 * The program builds the ring again from the servers that are up.
 *
 * @param placerOf For where the servers that are down still affect the points.
 */
export function rebuildRing(placerOf?: PlacerOf): DownRule {
  const rebuilt = new WeakMap<Continuum, Map<string, OwnerLookup>>();
  return {
    lookup(layout, down) {
      const byDown = rebuilt.get(layout.continuum) ?? new Map();
      const name = JSON.stringify([...down].sort());
      if (!byDown.has(name)) {
        if (byDown.size === MAX_REBUILT_RINGS) byDown.clear();
        byDown.set(name, buildWithout(layout, down, placerOf));
        rebuilt.set(layout.continuum, byDown);
      }
      return byDown.get(name);
    },
  };
}
