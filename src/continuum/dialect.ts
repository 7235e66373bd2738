import type { Key } from "../hash/key.ts";
import { fillMd5Points } from "../hash/md5.ts";
import type { WeightedServer } from "./pool.ts";

/** One server's points. The count comes first, so limits precede the work. */
export interface Placement {
  /** How many points the server gets. */
  readonly count: number;
  /** Writes them into an array of that length. */
  fill(points: Uint32Array): void;
}

/** Which point a hash lands on. `{}` is libketama's rule. */
export interface SearchRule {
  /**
   * Where the point lies, seen from the hash. The default is `"at-or-above"`.
   * Of two that are equally near, `"nearest"` takes the one below.
   */
  readonly point?:
    | "at-or-above"
    | "above"
    | "at-or-below"
    | "below"
    | "nearest";
  /** The point for a hash under the first. By default the ring wraps. */
  readonly belowFirst?: "first" | "last";
  /** The point for a hash over the last. By default the ring wraps. */
  readonly aboveLast?: "first" | "last";
  /** Whether a hash of exactly 0 lands on the last point. */
  readonly zeroToLast?: boolean;
}

/** The rules by which one program maps keys to servers. */
export interface Dialect {
  /** The name that `dialectByName` and `--dialect` take. */
  readonly name: string;
  /** The options that differ from the defaults, as JSON values. */
  readonly options?: Readonly<Record<string, unknown>>;
  /** Whether a server may have weight 0. */
  readonly allowsZeroWeight?: boolean;
  /**
   * The fields of a server that `place` reads besides its address, weight and
   * name, such as `vnodes`. Rings and snapshots keep them.
   */
  readonly serverFields?: readonly string[];
  /** Whether in a file, what follows the port is an instance and no weight. */
  readonly hasInstances?: boolean;
  /** Which point a hash lands on, where that is not as in libketama. */
  readonly search?: SearchRule;
  /** Short for `search: { point: "above" }`. */
  readonly strictlyAbove?: boolean;
  /** Gives each server its points, in the order of the pool. */
  place(pool: readonly WeightedServer[]): Placement[];
  /** Hashes a key to 32 bits, signed or not. */
  readonly hash: (key: Key) => number;
  /** Equal in dialects that hash keys alike, though `hash` is not shared. */
  readonly hashName?: string;
  /** What every hash is below, if that is less than 2^32. */
  readonly hashSpace?: number;
  /** What every hash, and `hashSpace`, is a multiple of. The default is 1. */
  readonly hashStep?: number;
  /**
   * The pool's indexes, from the server that wins a shared point to the one
   * that loses it. By default the first listed wins.
   */
  precedence?(pool: readonly WeightedServer[]): number[];
  /**
   * What the program does while servers are down, for `whileDown`. Only this
   * package's dialects have one; any other walks the ring, as `candidates` does.
   */
  readonly downRule?: object;
}

export const POINTS_PER_MD5 = 4;

/** Four points from each of the MD5s of `LABEL-0`, `LABEL-1` and so on. */
export function md5Placement(label: string, digests: number): Placement {
  return {
    count: digests * POINTS_PER_MD5,
    fill: (points) => fillMd5Points(label, points),
  };
}

/** The dialect's search rule; `undefined` where it is libketama's. */
export function searchRuleOf(dialect: Dialect): SearchRule | undefined {
  if (dialect.search) return dialect.search;
  return dialect.strictlyAbove ? { point: "above" } : undefined;
}

export function hashSpace(dialect: Dialect): number {
  return dialect.hashSpace ?? 2 ** 32;
}

export function hashesAlike(a: Dialect, b: Dialect): boolean {
  return (a.hashName ?? a.hash) === (b.hashName ?? b.hash);
}
