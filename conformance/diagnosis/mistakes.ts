import {
  type DigestCount,
  doubleDigests,
  integerDigests,
  singleDigests,
} from "../../src/dialects/digest_counts.ts";
import type { WeightedServer } from "../../src/continuum/pool.ts";
import { otherHashes } from "./other_hashes.ts";
import type { LookupRules, PointRules, Rules } from "./rules.ts";

/** A way in which real ports go wrong. */
export interface Mistake {
  /** Its permanent name, such as `weights-double`. */
  readonly id: string;
  /** What the port does, in a sentence. */
  readonly summary: string;
  /** What to change. */
  readonly fix: string;
}

export interface ModelledMistake extends Mistake {
  /** The forms that the mistake takes. A port has one of them. */
  readonly forms: readonly Rules[];
  /** It can hide in a few arcs, so keys are aimed at those. */
  readonly hides?: boolean;
  /** It means the same in every dialect. */
  readonly anyDialect?: boolean;
}

const { floor, fround } = Math;

const inPoints = (...all: PointRules[]): Rules[] =>
  all.map((points) => ({ points }));
const inLookup = (...all: LookupRules[]): Rules[] =>
  all.map((lookup) => ({ lookup }));

function counting(
  id: string,
  how: string,
  ...counts: DigestCount[]
): ModelledMistake {
  return {
    id,
    summary: `The port ${how}.`,
    fix:
      "Give a server floor(f32(f32(f32(weight) / f32(total)) * 40 * servers)) " +
      "digests, where f32 rounds to single precision and both multiplications are in double.",
    forms: inPoints(...counts.map((digests) => ({ digests }))),
    hides: true,
  };
}

function merging(
  merge: (earlier: number, later: number) => number,
): PointRules {
  return {
    pool(pool): WeightedServer[] {
      const weights = new Map<string, number>();
      for (const { address, weight } of pool) {
        const earlier = weights.get(address);
        weights.set(address, earlier ? merge(earlier, weight) : weight);
      }
      return Array.from(weights, ([address, weight]) => ({ address, weight }));
    },
  };
}

function oneByteEach(
  split: (key: string) => string[],
  most = Infinity,
): LookupRules {
  return {
    encode: (key) =>
      Uint8Array.from(split(key), (character) => {
        const code = character.codePointAt(0)!;
        return code > most ? "?".charCodeAt(0) : code;
      }),
  };
}

const FIRST_AT_OR_ABOVE =
  "Take the first point that is greater than or equal to the hash, and the first of all if there is none.";

function searching(
  id: string,
  summary: string,
  ...forms: LookupRules[]
): ModelledMistake {
  return {
    id,
    summary,
    fix: FIRST_AT_OR_ABOVE,
    forms: inLookup(...forms),
    anyDialect: true,
  };
}

export const WEIGHTS_MULTIPLIED = "weights-multiplied";

export const MISTAKES: readonly ModelledMistake[] = [
  counting(
    "weights-double",
    "counts digests in double precision",
    doubleDigests,
    (weight, total, servers) => floor(weight / total * servers * 40),
    (weight, total, servers) => floor(weight / total * (40 * servers)),
  ),
  counting(
    "weights-integer",
    "counts digests exactly, so it misses libketama's rounding",
    integerDigests,
  ),
  counting(
    "weights-float32",
    "rounds the digest count to single precision after every step",
    singleDigests,
  ),
  counting(
    "weights-unrounded",
    "does not round the digest count to single precision before it takes the floor",
    (weight, total, servers) =>
      floor(fround(fround(weight) / fround(total)) * 40 * servers),
  ),
  counting(
    "weights-ignored",
    "gives every server 40 digests, whatever its weight",
    () => 40,
  ),
  counting(
    WEIGHTS_MULTIPLIED,
    "gives a server 40 digests for each unit of weight",
    (weight) => 40 * weight,
  ),
  {
    id: "starved-server-kept",
    summary: "The port gives every server at least one digest.",
    fix: "Let a server whose digest count rounds down to 0 have no point.",
    forms: inPoints({ leastDigests: 1 }),
    hides: true,
  },
  {
    id: "repeats-merged",
    summary: "The port merges an address that is listed twice.",
    fix:
      "Keep the pool in a list, not a map: each line is a server and adds to the total weight.",
    forms: inPoints(
      merging((_, later) => later),
      merging((earlier) => earlier),
      merging((a, b) => a + b),
    ),
    hides: true,
  },
  {
    id: "three-points",
    summary: "The port takes three points from a digest.",
    fix: "Take all four 32-bit words of each digest.",
    forms: inPoints({ shape: { words: 3, labels: 1 } }),
  },
  {
    id: "one-point",
    summary: "The port takes one point each from four times the digests.",
    fix:
      "Compute a quarter of the digests, and take all four 32-bit words of each.",
    forms: inPoints({ shape: { words: 1, labels: 4 } }),
  },
  {
    id: "big-endian",
    summary: "The port reads digest words as big-endian.",
    fix:
      "Read words as little-endian, for points and keys: d[3] << 24 | d[2] << 16 | d[1] << 8 | d[0].",
    forms: [
      { points: { swapsPointBytes: true }, lookup: { swapsKeyBytes: true } },
      ...inPoints({ swapsPointBytes: true }),
      ...inLookup({ swapsKeyBytes: true }),
    ],
  },
  {
    id: "port-dropped",
    summary: "The port leaves :11211 out of the address that it hashes.",
    fix: "Hash the address exactly as it is written, as in 10.0.0.1:11211-0.",
    forms: inPoints({ dropsDefaultPort: true }),
  },
  {
    id: "leading-slash",
    summary:
      "The port hashes the address with a slash in front, as Java prints it.",
    fix: "Hash the address as it is written, not InetSocketAddress.toString().",
    forms: inPoints({ labelPrefix: "/" }),
  },
  {
    id: "other-separator",
    summary:
      "The port joins the address and the digest's number with something other than a hyphen.",
    fix: "Hash ADDRESS-k, as in 10.0.0.1:11211-0.",
    forms: inPoints(...[":", "_", ""].map((separator) => ({ separator }))),
  },
  {
    id: "index-from-one",
    summary: "The port numbers a server's digests from 1.",
    fix: "Number them from 0.",
    forms: inPoints({ firstIndex: 1 }),
    hides: true,
  },
  searching(
    "strictly-above",
    "The port passes over a point that equals the hash.",
    { strictlyAbove: true },
  ),
  searching(
    "point-below",
    "The port walks anticlockwise, to the point below the hash.",
    ...[{}, { strictlyAbove: true }].flatMap((exactHit) =>
      (["winner", "loser"] as const).map((anticlockwise) => ({
        ...exactHit,
        anticlockwise,
      }))
    ),
  ),
  searching(
    "no-wrap",
    "The port stops at the last point, and does not wrap to the first.",
    { stopsAtEnd: true },
  ),
  searching(
    "below-first",
    "The port gives a hash under the first point to the last point.",
    { belowFirstToLast: true },
  ),
  {
    id: "signed-hash",
    summary: "The port compares a signed key hash with unsigned points.",
    fix: "Make the hash unsigned: >>> 0 in JavaScript, & 0xffffffffL in Java.",
    forms: inLookup({ signedHash: true }),
    anyDialect: true,
  },
  {
    id: "last-tie-wins",
    summary:
      "The port lets the later server take a point that two servers share.",
    fix:
      "Sort the points with a stable sort, or do not overwrite a point in a map.",
    forms: inLookup({ lastTieWins: true }),
    hides: true,
    anyDialect: true,
  },
  {
    id: "key-latin1",
    summary: "The port hashes one byte for each character of a key.",
    fix: "Hash the key's UTF-8 bytes, and check that the adapter reads UTF-8.",
    forms: inLookup(
      ...[(key: string) => key.split(""), (key: string) => [...key]].flatMap((
        split,
      ) => [Infinity, 0xff, 0x7f].map((most) => oneByteEach(split, most))),
    ),
    anyDialect: true,
  },
  {
    id: "key-trimmed",
    summary: "The port or its adapter strips white space from the key.",
    fix: "Remove only the line feed that ends the line, and hash the rest.",
    forms: inLookup(
      { trim: (key) => key.trim() },
      { trim: (key) => key.trimEnd() },
      { trim: (key) => key.trimStart() },
    ),
    anyDialect: true,
  },
  {
    id: "other-hash",
    summary: "The port uses SHA-1, CRC-32 or FNV for its keys or its points.",
    fix: "Use MD5 for both.",
    forms: otherHashes(),
  },
  {
    id: "modulo",
    summary: "The port takes the hash modulo the number of servers.",
    fix:
      "Build the continuum and search it. A client may need its ketama setting turned on.",
    forms: inLookup({ modulo: true }),
    anyDialect: true,
  },
];
