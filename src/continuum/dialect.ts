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

/** The rules by which one program maps keys to servers. */
export interface Dialect {
  /** The name that `dialectByName` and `--dialect` take. */
  readonly name: string;
  /** The options that differ from the defaults, as JSON values. */
  readonly options?: Readonly<Record<string, unknown>>;
  /** Whether a server may have weight 0. */
  readonly allowsZeroWeight?: boolean;
  /** Whether a key passes over a point that equals its hash. */
  readonly strictlyAbove?: boolean;
  /** Gives each server its points, in the order of the pool. */
  place(pool: readonly WeightedServer[]): Placement[];
  /** Hashes a key to 32 bits, signed or not. */
  readonly hash: (key: Key) => number;
  /** Equal in dialects that hash keys alike, though `hash` is not shared. */
  readonly hashName?: string;
  /** The number of values that `hash` can give, if it is less than 2^32. */
  readonly hashSpace?: number;
  /**
   * The pool's indexes, from the server that wins a shared point to the one
   * that loses it. By default the first listed wins.
   */
  precedence?(pool: readonly WeightedServer[]): number[];
}

/** Four points from each of the MD5s of `LABEL-0`, `LABEL-1` and so on. */
export function md5Placement(label: string, digests: number): Placement {
  return { count: digests * 4, fill: (points) => fillMd5Points(label, points) };
}
