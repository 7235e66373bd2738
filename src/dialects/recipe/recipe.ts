// What a recipe can say. docs/recipes.md is the manual.
import type { ByteOrder, HashName } from "../../hash/hash_function.ts";

/** The format that this release writes, and the newest that it reads. */
export const RECIPE_VERSION = 1;

/**
 * How a share of the weight becomes a number of digests. With `w` the weight,
 * `T` the total, `d` the recipe's `digests`, `n` the number of servers and
 * `f32` rounding to single precision:
 *
 * - `"libketama"`: `f32(f32(w / T) * d * n)`
 * - `"single"`: `f32(f32(f32(w / T) * d) * n)`
 * - `"single-servers-first"`: `f32(f32(f32(w / T) * n) * d)`
 * - `"single-product-first"`: `f32(f32(w / T) * f32(d * n))`
 * - `"single-share"`: `f32(w / T) * d * n`
 * - `"double-quotient"`: `"libketama"`, but `w` and `T` are not rounded before
 *   they are divided. The two differ only where `T` is past 2^24.
 * - `"double"`: `w / T * d * n`
 * - `"double-servers-first"`: `w / T * n * d`
 * - `"double-product-first"`: `w / T * (d * n)`
 * - `"exact"`: `w * d * n / T`, with no rounding error
 */
export type Arithmetic =
  | "libketama"
  | "single"
  | "single-servers-first"
  | "single-product-first"
  | "single-share"
  | "double-quotient"
  | "double"
  | "double-servers-first"
  | "double-product-first"
  | "exact";

/**
 * A ring's whole rule as plain JSON. Each field is one step, and one that is
 * left out is as in libketama, so `{}` is libketama.
 *
 * A server has a *label* for each index. The hash of a label is a *digest*,
 * and each 32-bit word that is taken from a digest is a *point*.
 */
export interface Recipe {
  /** The format's version, which a stored recipe should carry. */
  readonly version?: 1;

  /**
   * The text that is hashed, with `{address}`, `{host}`, `{port}`, `{name}`,
   * `{position}` and `{index}` filled in. A server with no name has its address
   * for one, and its position in the pool counts from 0. `{{` and `}}` are
   * braces. The default is `"{address}-{index}"`.
   */
  readonly label?: string;
  /**
   * The port of a host that has none. With `""` the port is empty, and the text
   * that joins it to the host stays. By default both are left out.
   */
  readonly impliedPort?: number | "";
  /** Whether a socket's path gets `impliedPort` too. The default is `false`. */
  readonly socketsHavePort?: boolean;
  /** A port that is left out of the label, with the text that joins it to the host. */
  readonly omittedPort?: number;
  /** Whether an IPv6 host keeps its brackets. The default is `true`. */
  readonly ipv6Brackets?: boolean;
  /** The first `{index}`. The default is 0. */
  readonly firstIndex?: number;

  /** How many digests go with each `digestsPer`. The default is 40. */
  readonly digests?: number;
  /**
   * Whether `digests` is what every `"server"` gets, what each unit of
   * `"weight"` gets, what the whole `"pool"` gets and divides by weight, or what
   * an average `"share"` gets, which is the default.
   */
  readonly digestsPer?: "share" | "weight" | "server" | "pool";
  /** How a share is worked out. The default is `"libketama"`. */
  readonly arithmetic?: Arithmetic;
  /**
   * How a share becomes a whole number. `"round"` takes a half up, and
   * `"half-even"` to the even number, as Python does. The default is `"floor"`.
   */
  readonly rounding?: "floor" | "round" | "half-even" | "ceiling";
  /** The fewest digests that a server gets. The default is 0. */
  readonly leastDigests?: number;
  /** Multiplies the number of digests, last of all. The default is 1. */
  readonly multiplier?: number;
  /** Whether weight 0 is `"refused"`, the default, `"allowed"` or counted `"as-one"`. */
  readonly zeroWeight?: "refused" | "allowed" | "as-one";
  /**
   * What becomes of an address that is listed more than once. By default every
   * listing is `"kept"` as a server. Otherwise they are one server, in the
   * place of the first, with the weight that is named.
   */
  readonly repeats?: "kept" | "first-weight" | "last-weight" | "summed-weight";

  /** The hash of a label. The default is `"md5"`. */
  readonly pointHash?: HashName;
  /** The first word of a digest that is a point, from 0, which is the default. */
  readonly pointWord?: number;
  /** How many words are points. The default is 4, or as many as there are. */
  readonly pointsPerDigest?: number;
  /** How those words are read. The default is `"little"`. */
  readonly pointByteOrder?: ByteOrder;

  /** The hash of a key. The default is `"md5"`, whatever `pointHash` is. */
  readonly keyHash?: HashName;
  /** The word of a key's digest that is used, from 0, which is the default. */
  readonly keyWord?: number;
  /** How that word is read. The default is `"little"`. */
  readonly keyByteOrder?: ByteOrder;

  /** Where a key's point lies, seen from its hash. The default is `"at-or-above"`. */
  readonly search?:
    | "at-or-above"
    | "above"
    | "at-or-below"
    | "below"
    | "nearest";
  /** The point for a hash under the first. The default is `"wrap"`. */
  readonly belowFirst?: "wrap" | "first" | "last";
  /** The point for a hash over the last. The default is `"wrap"`. */
  readonly aboveLast?: "wrap" | "first" | "last";
  /** Whether a hash of exactly 0 lands on the last point. The default is `false`. */
  readonly zeroToLast?: boolean;

  /**
   * Which server has a point that several share. Addresses are compared byte
   * by byte. The default is `"first-listed"`.
   */
  readonly sharedPoint?:
    | "first-listed"
    | "last-listed"
    | "lowest-address"
    | "highest-address";
}

type Ports = "impliedPort" | "omittedPort";

/** A recipe with every default written out. */
export type FullRecipe =
  & Required<Omit<Recipe, Ports | "version">>
  & Pick<Recipe, Ports>;
