// One pool at ever larger weights. Only the proportions of weights count, so a
// port whose answers change from one scale to the next has overflowed.
import { numberedPool } from "./addresses.ts";
import { SAMPLE_KEYS } from "./aim.ts";
import type { Case } from "./case.ts";

/**
 * Their total is a prime, so no share of the digests is a whole number and no
 * rounding error can move a key. It is about 2.5 times the largest, so a total
 * that wraps is still large: near 0, a port would never finish its ring. The
 * largest divides no 2^k - 1 that matters here, or a weight's low bits alone
 * would be in proportion too.
 */
const PROPORTIONS = [19, 11, 8, 5, 4];
const TOTAL = 47;

/** The proportions, with this for the largest weight. */
function scaledTo(largest: number): number[] {
  const weights = PROPORTIONS
    .map((part) => Math.floor(part * largest / PROPORTIONS[0]));
  // A port that divides by the common divisor would hide its overflow.
  if (largest > 2 ** 8) weights[1] -= 1;
  return weights;
}

function largestWithin(total: number): number {
  return Math.floor(total * PROPORTIONS[0] / TOTAL);
}

/**
 * A port may decline what its type cannot hold, and overflow on a total or a
 * product below that. So each scale is the last that some type holds.
 */
const MAX_WEIGHTS = {
  "weights-5-bits": 19,
  // A multiple of 19, since to round such small weights would move keys.
  "weights-8-bits": 247,
  "weights-15-bits": 2 ** 15 - 1,
  "weights-16-bits": 2 ** 16 - 1,
  // 40 * n * w is past 2^31 here, and past 2^32 in the next.
  "weights-24-bits": 2 ** 24 - 1,
  "weights-27-bits": 2 ** 27 - 1,
  // A total just under a power of two would be near 0 in a narrower type.
  "total-31-bits": largestWithin(2_100_000_000),
  "total-32-bits": largestWithin(3_400_000_000),
  "weights-31-bits": 2 ** 31 - 1,
  "weights-32-bits": 2 ** 32 - 1,
  "weights-33-bits": 7_500_000_000,
};

const LAST_SCALE = "limits/weights-33-bits";
/** With the golden cases, these put a weight, a total and a product in each range. */
const ALWAYS_RUN = [
  "weights-16-bits",
  "weights-24-bits",
  "total-32-bits",
  "weights-33-bits",
];

/** The smallest first. */
export const WEIGHT_SCALES: readonly Case[] = Object.entries(MAX_WEIGHTS)
  .map(([name, largest]) => ({
    id: `limits/${name}`,
    pool: numberedPool(scaledTo(largest)),
    isBrief: true,
    coveredBy: ALWAYS_RUN.includes(name) ? undefined : LAST_SCALE,
  }));

/**
 * Where points grow with the weights, the scales have too many. These pass 2^8
 * and 2^16 with as small a total as will show it. A weight that is cut moves
 * many keys, so none need be aimed.
 */
export const ONE_LARGE_WEIGHT: readonly Case[] = [
  { id: "limits/one-weight-9-bits", weights: [300, 20, 9] },
  { id: "limits/one-weight-17-bits", weights: [66_000, 3000, 1000] },
].map(({ id, weights }) => ({
  id,
  pool: numberedPool(weights),
  onlyKeys: SAMPLE_KEYS,
}));
