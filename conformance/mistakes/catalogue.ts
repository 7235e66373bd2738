// The mistakes that the kit can name. Each is a change to libketama's recipe, or
// a quirk. combinations.ts joins several, and diagnose.ts finds the fewest that
// give every answer of a port. Where there are too many to search for,
// named_mistakes.ts reads them off the rule that inference found. Last,
// dialect_match.ts checks whether the port is simply another dialect.
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { compareBytes, sortedByLabel } from "../../src/dialects/precedence.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import type { HashName } from "../../src/hash/hashes.ts";
import type { Pool } from "../ports/port.ts";
import { isAscii, isInheritedName } from "../ports/keys.ts";
import { type Change, searchSteps } from "../trials/variant.ts";

/** A way in which real ports go wrong. */
export interface Mistake {
  /** Its permanent name, such as `weights-double`. */
  readonly id: string;
  /** What the port does, in a sentence. */
  readonly summary: string;
  /** What to change. */
  readonly fix: string;
}

export interface CataloguedMistake extends Mistake {
  /** The forms that the mistake takes. A port has one of them. */
  readonly forms: readonly Change[];
  /** It can hide in a few arcs, so keys are aimed at those. */
  readonly isSubtle?: boolean;
  /** The dialects besides libketama in which it can be told. */
  readonly alsoIn?: (dialect: Dialect) => boolean;
  /** Its `fix` states libketama's rule, which another dialect may not share. */
  readonly isFixOnlyForLibketama?: boolean;
  /** It covers other mistakes, and is named only where none of them fits. */
  readonly isLastResort?: boolean;
}

const anyDialect = (): boolean => true;

function searchesUpwards(dialect: Dialect): boolean {
  const { search = "at-or-above" } = searchSteps(dialect);
  return search === "at-or-above" || search === "above";
}

function counting(
  id: string,
  how: string,
  ...forms: Recipe[]
): CataloguedMistake {
  return {
    id,
    summary: `The port ${how}.`,
    fix:
      "Give a server floor(f32(f32(f32(weight) / f32(total)) * 40 * servers)) " +
      "digests, where f32 rounds to single precision and both multiplications are in double.",
    forms,
    isSubtle: true,
  };
}

function searching(
  id: string,
  how: string,
  ...forms: Recipe[]
): CataloguedMistake {
  return {
    id,
    summary: `The port ${how}.`,
    fix:
      "Take the first point that is greater than or equal to the hash, and the first of all if there is none.",
    forms,
    alsoIn: searchesUpwards,
    isFixOnlyForLibketama: true,
  };
}

function sharing(
  id: string,
  how: string,
  ...forms: Change[]
): CataloguedMistake {
  return {
    id,
    summary: `The port ${how}.`,
    fix:
      "Let the server listed first keep it: sort by the point alone with a stable sort, or do not overwrite a point in a map.",
    forms,
    alsoIn: anyDialect,
    isFixOnlyForLibketama: true,
  };
}

/** twemproxy's order. */
function shortestAddressWins(pool: Pool): number[] {
  return sortedByLabel(
    pool.map(({ address }) => address),
    (a, b) => a.length - b.length || compareBytes(a, b),
  );
}

/** The order of a port that parses addresses: 10.0.0.9 comes before 10.0.0.10. */
function lowestNumbersWin(pool: Pool): number[] {
  const padded = (digits: string): string => digits.padStart(5, "0");
  return sortedByLabel(
    pool.map(({ address }) => address.replace(/\d+/g, padded)),
  );
}

function hasNonAsciiAddress(pool: Pool): boolean {
  return pool.some(({ address }) => !isAscii(address));
}

const QUESTION_MARK = 0x3f;

/** By UTF-16 units or by code points, and cut to a byte or replaced by `?`. */
function oneByteForms(): Change[] {
  const splits = [(key: string) => key.split(""), (key: string) => [...key]];
  return splits.flatMap((split) =>
    [Infinity, 0xff, 0x7f].map((largest): Change => {
      const byteOf = (character: string): number => {
        const code = character.codePointAt(0)!;
        return code > largest ? QUESTION_MARK : code;
      };
      return {
        encode: (key) =>
          isAscii(key) ? key : Uint8Array.from(split(key), byteOf),
        // The port may well read its addresses in the same way.
        excusesPool: hasNonAsciiAddress,
      };
    })
  );
}

/** Each hash for the keys, for the points, or for both. */
function otherHashForms(): Recipe[] {
  const hashes: HashName[] = [
    "sha1",
    "crc32",
    "fnv1a_32",
    "fnv1a_64",
    "fnv1_32",
    "fnv1_64",
  ];
  return hashes.flatMap((hash) => {
    // A 32-bit hash gives one point a label, from 40 labels or from 160.
    const points: Recipe[] = hash === "sha1"
      ? [{ pointHash: hash }]
      : [{ pointHash: hash }, { pointHash: hash, multiplier: 4 }];
    const both = points.map((steps) => ({ ...steps, keyHash: hash }));
    return [{ keyHash: hash }, ...points, ...both];
  });
}

export const KEY_INHERITED = "key-inherited";
export const WEIGHTS_OVERFLOW = "weights-overflow";

export const MISTAKES: readonly CataloguedMistake[] = [
  counting(
    "weights-double",
    "counts digests in double precision",
    { arithmetic: "double" },
    { arithmetic: "double-servers-first" },
    { arithmetic: "double-product-first" },
    { arithmetic: "double-quotient" },
  ),
  counting(
    "weights-integer",
    "counts digests exactly, so it misses libketama's rounding",
    { arithmetic: "exact" },
  ),
  counting(
    "weights-float32",
    "rounds the digest count to single precision after every step",
    { arithmetic: "single" },
    { arithmetic: "single-servers-first" },
  ),
  counting(
    "weights-unrounded",
    "does not round the digest count to single precision before it takes the floor",
    { arithmetic: "single-share" },
  ),
  counting(
    "round-for-floor",
    "rounds the digest count to the nearest whole number, not down",
    { rounding: "round" },
    { rounding: "half-even" },
  ),
  counting(
    "ceiling-for-floor",
    "rounds the digest count up, not down",
    { rounding: "ceiling" },
  ),
  counting(
    "weights-ignored",
    "gives every server 40 digests, whatever its weight",
    { digestsPer: "server" },
  ),
  counting(
    "weights-multiplied",
    "gives a server 40 digests for each unit of weight",
    { digestsPer: "weight" },
  ),
  {
    id: WEIGHTS_OVERFLOW,
    summary:
      "The port's answers change when the same proportions are given as larger weights, so a weight, the total or a product overflows.",
    fix:
      "Keep each weight and the total in 64 bits, and divide the weight by the total before you multiply.",
    // It has too many forms to list. trials/overflow.ts finds it in any of them.
    forms: [],
    alsoIn: anyDialect,
  },
  {
    id: "starved-server-kept",
    summary: "The port gives every server at least one digest.",
    fix: "Let a server whose digest count rounds down to 0 have no point.",
    forms: [{ leastDigests: 1 }],
    isSubtle: true,
  },
  {
    id: "repeats-merged",
    summary: "The port merges an address that is listed twice.",
    fix:
      "Keep the pool in a list, not a map: each line is a server and adds to the total weight.",
    forms: [
      { repeats: "last-weight" },
      { repeats: "first-weight" },
      { repeats: "summed-weight" },
    ],
    isSubtle: true,
  },
  {
    id: "three-points",
    summary: "The port takes three points from a digest.",
    fix: "Take all four 32-bit words of each digest.",
    forms: [{ pointsPerDigest: 3 }],
  },
  {
    id: "one-point",
    summary: "The port takes one point each from four times the digests.",
    fix:
      "Compute a quarter of the digests, and take all four 32-bit words of each.",
    forms: [{ pointsPerDigest: 1, multiplier: 4 }],
  },
  {
    id: "big-endian",
    summary: "The port reads digest words as big-endian.",
    fix:
      "Read words as little-endian, for points and keys: d[3] << 24 | d[2] << 16 | d[1] << 8 | d[0].",
    forms: [
      { pointByteOrder: "big", keyByteOrder: "big" },
      { pointByteOrder: "big" },
      { keyByteOrder: "big" },
    ],
  },
  {
    id: "port-dropped",
    summary: "The port leaves :11211 out of the address that it hashes.",
    fix: "Hash the address exactly as it is written, as in 10.0.0.1:11211-0.",
    forms: [{ omittedPort: 11211 }],
  },
  {
    id: "leading-slash",
    summary:
      "The port hashes the address with a slash in front, as Java prints it.",
    fix: "Hash the address as it is written, not InetSocketAddress.toString().",
    forms: [{ label: "/{address}-{index}" }],
  },
  {
    id: "other-separator",
    summary:
      "The port joins the address and the digest's number with something other than a hyphen.",
    fix: "Hash ADDRESS-k, as in 10.0.0.1:11211-0.",
    forms: [":", "_", ""].map((text) => ({ label: `{address}${text}{index}` })),
  },
  {
    id: "index-from-one",
    summary: "The port numbers a server's digests from 1.",
    fix: "Number them from 0.",
    forms: [{ firstIndex: 1 }],
    isSubtle: true,
  },
  searching(
    "strictly-above",
    "passes over a point that equals the hash",
    { search: "above" },
  ),
  searching(
    "point-below",
    "walks anticlockwise, to the point below the hash",
    { search: "at-or-below" },
    { search: "below" },
    // Going down libketama's own sorted points meets the last of equal ones.
    { search: "at-or-below", sharedPoint: "last-listed" },
    { search: "below", sharedPoint: "last-listed" },
  ),
  searching(
    "no-wrap",
    "stops at the last point, and does not wrap to the first",
    { aboveLast: "last" },
    { belowFirst: "first" },
  ),
  searching(
    "below-first",
    "gives a hash under the first point to the last point",
    { belowFirst: "last" },
  ),
  searching(
    "zero-to-last",
    "gives a hash of exactly 0 to the last point",
    { zeroToLast: true },
  ),
  {
    id: "signed-hash",
    summary: "The port compares a signed key hash with unsigned points.",
    fix: "Make the hash unsigned: >>> 0 in JavaScript, & 0xffffffffL in Java.",
    // A negative hash is under every point, as 1 is, and it is not 0.
    forms: [{ misread: (hash) => hash < 0 ? 1 : hash }],
    alsoIn: anyDialect,
  },
  sharing(
    "last-tie-wins",
    "lets the later server take a point that two servers share",
    { sharedPoint: "last-listed" },
  ),
  sharing(
    "ties-by-address",
    "decides by their addresses which of two servers takes a point that they share",
    { sharedPoint: "lowest-address" },
    { sharedPoint: "highest-address" },
    { precedence: shortestAddressWins },
    { precedence: lowestNumbersWin },
  ),
  {
    ...sharing(
      "ties-arbitrary",
      "gives a point that two servers share now to one and now to the other, as an unstable sort does",
      { anySharer: true },
    ),
    isLastResort: true,
  },
  {
    id: "key-latin1",
    summary: "The port hashes one byte for each character of a key.",
    fix: "Hash the key's UTF-8 bytes, and check that the adapter reads UTF-8.",
    forms: oneByteForms(),
    alsoIn: anyDialect,
  },
  {
    id: "key-trimmed",
    summary: "The port or its adapter strips white space from the key.",
    fix: "Remove only the line feed that ends the line, and hash the rest.",
    forms: [
      { trim: (key) => key.trim() },
      { trim: (key) => key.trimEnd() },
      { trim: (key) => key.trimStart() },
    ],
    alsoIn: anyDialect,
  },
  {
    id: KEY_INHERITED,
    summary:
      "The port answers keys such as toString from what a JavaScript object inherits.",
    fix:
      "Keep its cache in a Map, or in an object made by Object.create(null).",
    forms: [{ excuses: isInheritedName }],
    alsoIn: anyDialect,
    isLastResort: true,
  },
  {
    id: "other-hash",
    summary: "The port uses SHA-1, CRC-32 or FNV for its keys or its points.",
    fix: "Use MD5 for both.",
    forms: otherHashForms(),
  },
  {
    id: "modulo",
    summary: "The port takes the hash modulo the number of servers.",
    fix:
      "Build the continuum and search it. A client may need its ketama setting turned on.",
    forms: [{ pick: (hash, addresses) => addresses[hash % addresses.length] }],
    alsoIn: anyDialect,
  },
];

/** The mistakes that can be told in a port of this dialect. */
export function mistakesIn(dialect: Dialect): CataloguedMistake[] {
  return MISTAKES.filter(({ alsoIn }) =>
    dialect === LIBKETAMA || alsoIn?.(dialect)
  );
}

/** The forms of the mistakes that move only a few arcs of this dialect's ring. */
export function subtleChanges(dialect: Dialect): Change[] {
  return mistakesIn(dialect).filter(({ isSubtle }) => isSubtle)
    .flatMap(({ forms }) => forms);
}

/** The ids in the catalogue's order. */
export function inCatalogueOrder(ids: readonly string[]): string[] {
  return MISTAKES.map(({ id }) => id).filter((id) => ids.includes(id));
}

/** The mistakes with these ids, as a report on a port of this dialect has them. */
export function describeMistakes(
  ids: readonly string[],
  dialect: Dialect,
): Mistake[] {
  return MISTAKES.filter(({ id }) => ids.includes(id))
    .map(({ id, summary, fix, isFixOnlyForLibketama }) => ({
      id,
      summary,
      fix: isFixOnlyForLibketama && dialect !== LIBKETAMA
        ? `Do this step as the ${dialect.name} dialect does.`
        : fix,
    }));
}
