// How many digests each server gets.
import { libketamaProduct } from "../../continuum/libketama.ts";
import type { WeightedServer } from "../../continuum/pool.ts";
import type { Arithmetic, FullRecipe } from "./recipe.ts";

export type CountSteps = Pick<
  FullRecipe,
  | "digests"
  | "digestsPer"
  | "arithmetic"
  | "rounding"
  | "leastDigests"
  | "multiplier"
  | "zeroWeight"
  | "repeats"
>;

interface Share {
  weight: number;
  total: number;
  servers: number;
  /** What a server of average weight gets. */
  digests: number;
}

const toFloat = Math.fround;

function singleShare({ weight, total }: Share): number {
  return toFloat(toFloat(weight) / toFloat(total));
}

/** A number that rounds, in every direction, as the true quotient would. */
function exactProduct({ weight, total, servers, digests }: Share): number {
  const dividend = BigInt(weight) * BigInt(digests) * BigInt(servers);
  const divisor = BigInt(total);
  const whole = Number(dividend / divisor);
  const remainder = dividend % divisor;
  if (remainder === 0n) return whole;
  if (2n * remainder === divisor) return whole + 0.5;
  return whole + (2n * remainder < divisor ? 0.25 : 0.75);
}

// Each multiplication rounds, so their order decides between 39 digests and 40.
const PRODUCTS: Record<Arithmetic, (share: Share) => number> = {
  "libketama": ({ weight, total, servers, digests }) =>
    libketamaProduct(weight, total, servers, digests),
  "single": (share) =>
    toFloat(toFloat(singleShare(share) * share.digests) * share.servers),
  "single-servers-first": (share) =>
    toFloat(toFloat(singleShare(share) * share.servers) * share.digests),
  "single-product-first": (share) =>
    toFloat(singleShare(share) * toFloat(share.digests * share.servers)),
  "single-share": (share) => singleShare(share) * share.digests * share.servers,
  "double-quotient": ({ weight, total, servers, digests }) =>
    toFloat(toFloat(weight / total) * digests * servers),
  "double": ({ weight, total, servers, digests }) =>
    weight / total * digests * servers,
  "double-servers-first": ({ weight, total, servers, digests }) =>
    weight / total * servers * digests,
  "double-product-first": ({ weight, total, servers, digests }) =>
    weight / total * (digests * servers),
  "exact": exactProduct,
};

export const ARITHMETICS = /* @__PURE__ */ Object.keys(
  PRODUCTS,
) as Arithmetic[];

/** Python's `round`, and C#'s: a half goes to the even number. */
function roundHalfToEven(number: number): number {
  const rounded = Math.round(number);
  const isHalf = rounded - number === 0.5;
  return isHalf && rounded % 2 === 1 ? rounded - 1 : rounded;
}

const ROUNDERS: Record<FullRecipe["rounding"], (number: number) => number> = {
  "floor": Math.floor,
  "round": Math.round,
  "half-even": roundHalfToEven,
  "ceiling": Math.ceil,
};

export const ROUNDINGS = /* @__PURE__ */ Object.keys(
  ROUNDERS,
) as FullRecipe["rounding"][];

function plainCount(share: Share, steps: CountSteps): number {
  if (steps.digestsPer === "server") return steps.digests;
  if (steps.digestsPer === "weight") return steps.digests * share.weight;
  if (share.total === 0) return 0;
  const servers = steps.digestsPer === "pool" ? 1 : share.servers;
  return ROUNDERS[steps.rounding](
    PRODUCTS[steps.arithmetic]({ ...share, servers }),
  );
}

const MERGED_WEIGHTS = {
  "first-weight": (earlier: number) => earlier,
  "last-weight": (_earlier: number, later: number) => later,
  "summed-weight": (earlier: number, later: number) => earlier + later,
};

/** The weight of each server that counts, by its position in the pool. */
function countedWeights(
  pool: readonly WeightedServer[],
  { zeroWeight, repeats }: CountSteps,
): Map<number, number> {
  const weights = new Map<number, number>();
  const firstPositions = new Map<string, number>();
  pool.forEach((server, position) => {
    const weight = zeroWeight === "as-one" ? server.weight || 1 : server.weight;
    const first = firstPositions.get(server.address);
    if (repeats === "kept" || first === undefined) {
      firstPositions.set(server.address, position);
      weights.set(position, weight);
    } else {
      weights.set(first, MERGED_WEIGHTS[repeats](weights.get(first)!, weight));
    }
  });
  return weights;
}

/** How many digests each server of the pool gets, in order. */
export function digestCounts(
  pool: readonly WeightedServer[],
  steps: CountSteps,
): number[] {
  const { digests, leastDigests, multiplier } = steps;
  const weights = countedWeights(pool, steps);
  let total = 0;
  for (const weight of weights.values()) total += weight;
  return pool.map((_, position) => {
    const weight = weights.get(position);
    if (weight === undefined) return 0;
    const share = { weight, total, servers: weights.size, digests };
    return Math.max(plainCount(share, steps), leastDigests) * multiplier;
  });
}
