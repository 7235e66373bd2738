import type { DigestCount } from "../../src/dialects/digest_counts.ts";
import type { Key } from "../../src/hash/key.ts";
import type { WeightedServer } from "../../src/continuum/pool.ts";

/** Each step at which a port can part from libketama in making its points. */
export interface PointRules {
  readonly pool?: (pool: readonly WeightedServer[]) => WeightedServer[];
  readonly digests?: DigestCount;
  readonly leastDigests?: number;
  readonly labelPrefix?: string;
  readonly dropsDefaultPort?: boolean;
  readonly separator?: string;
  readonly firstIndex?: number;
  readonly digest?: Digest;
  /** How many words a digest gives, and how many labels stand for one digest. */
  readonly shape?: { readonly words: number; readonly labels: number };
  readonly swapsPointBytes?: boolean;
}

/** Each step at which a port can part from any dialect in looking up a key. */
export interface LookupRules {
  readonly trim?: (key: string) => string;
  readonly encode?: (key: string) => Key;
  readonly keyHash?: (key: Key) => number;
  readonly swapsKeyBytes?: boolean;
  readonly signedHash?: boolean;
  readonly modulo?: boolean;
  readonly strictlyAbove?: boolean;
  /** Walks to the point below; the value says which of equal points it meets. */
  readonly anticlockwise?: "winner" | "loser";
  readonly stopsAtEnd?: boolean;
  readonly belowFirstToLast?: boolean;
  readonly lastTieWins?: boolean;
}

export interface Digest {
  readonly name: string;
  words(label: string): ArrayLike<number>;
}

/** A variation on the reference. With no rule set it is the reference. */
export interface Rules {
  readonly points?: PointRules;
  readonly lookup?: LookupRules;
}

/** Both variations at once, unless they change the same step. */
export function combine(a: Rules, b: Rules): Rules | undefined {
  const overlap = (x: object = {}, y: object = {}): boolean =>
    Object.keys(x).some((rule) => rule in y);
  if (overlap(a.points, b.points) || overlap(a.lookup, b.lookup)) return;
  return {
    points: (a.points ?? b.points) && { ...a.points, ...b.points },
    lookup: { ...a.lookup, ...b.lookup },
  };
}
