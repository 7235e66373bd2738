// The fourth stage: the steps that show only on particular pools or keys. Each
// is changed in turn to whatever leaves the fewest answers unexplained.
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import type { FullRecipe, Recipe } from "../../src/dialects/recipe/recipe.ts";
import { HASHES, type HashName } from "../../src/hash/hashes.ts";
import {
  countMisses,
  type Evidence,
  fitTest,
  missesOf,
} from "../trials/evidence.ts";
import { MISTAKES } from "../mistakes/catalogue.ts";
import { type Change, fromRecipe, type Quirks } from "../trials/variant.ts";
import {
  type CountRule,
  countRuleOf,
  inEveryArithmetic,
} from "./count_rules.ts";
import {
  EXCEPTIONS,
  type RecipeException,
  withExceptions,
  withoutExceptions,
} from "./exceptions.ts";
import { spread } from "./spread.ts";

/** The ports that a client may take for granted, the likeliest first. */
// deno-fmt-ignore
export const DEFAULT_PORTS: readonly number[] = [
  11211, 6379, 80, 443, 8080, 11210, 11212, 22121, 22122, 26379, 6380, 7000,
  8000, 8091, 8443, 9000, 3000, 5000, 2003, 2004, 1978, 3306, 5432, 9042, 9092,
  9200, 27017, 50051,
];

/** The hash, and the one that differs from it only outside ASCII, if any does. */
export function withSignedTwin(hash: HashName): HashName[] {
  const unsigned = hash.replace(/_signed$/, "");
  return [unsigned, `${unsigned}_signed`]
    .filter((name): name is HashName => name in HASHES);
}

type Search = FullRecipe["search"];

/** The search that differs from each only on an exact hit. */
export const STRICT_TWINS: Record<Search, Search> = {
  "at-or-above": "above",
  "above": "at-or-above",
  "at-or-below": "below",
  "below": "at-or-below",
  "nearest": "nearest",
};

function setting<Field extends keyof Recipe>(
  field: Field,
  values: readonly Recipe[Field][],
): Change[] {
  return values.map((value) => ({ [field]: value }));
}

/** The catalogue's forms of a quirk. */
function formsOf(quirk: keyof Quirks): Change[] {
  return MISTAKES.flatMap(({ forms }) => forms)
    .filter((form) => form[quirk] !== undefined);
}

function missingPortRules(): Change[] {
  return ([undefined, "", ...DEFAULT_PORTS] as const).flatMap((impliedPort) =>
    [false, true].map((socketsHavePort) => ({ impliedPort, socketsHavePort }))
  );
}

export function repeatRules(): Change[] {
  return setting("repeats", [
    "kept",
    "last-weight",
    "first-weight",
    "summed-weight",
  ]);
}

function zeroHashRules(): Change[] {
  return setting("zeroToLast", [false, true]);
}

function tieRules(): Change[] {
  const none = { precedence: undefined, anySharer: undefined };
  return [
    ...setting("sharedPoint", [
      "first-listed",
      "last-listed",
      "lowest-address",
      "highest-address",
    ]),
    ...formsOf("precedence"),
    ...formsOf("anySharer"),
  ].map((rule) => ({ ...none, sharedPoint: undefined, ...rule }));
}

const MAX_UNREFUTED_RULES = 40;

/** Rules that differ from this one on few pools, and some that are still unrefuted. */
export function nearCountRules(
  change: Change,
  unrefuted: readonly CountRule[],
): CountRule[] {
  const rule = countRuleOf(fullRecipe(change));
  const leasts = [0, 1, rule.leastDigests - 1, rule.leastDigests + 1];
  return [
    ...inEveryArithmetic(rule),
    ...[...new Set(leasts)].filter((least) => least >= 0)
      .map((leastDigests) => ({ ...rule, leastDigests })),
    ...unrefuted.slice(0, MAX_UNREFUTED_RULES),
  ];
}

/** For each step, what it could be. */
function choices(change: Change, countRules: readonly CountRule[]): Change[][] {
  const { keyHash, pointHash, search } = fullRecipe(change);
  const ports = [undefined, ...DEFAULT_PORTS];
  const ends = ["wrap", "first", "last"] as const;
  return [
    setting("zeroWeight", ["refused", "allowed", "as-one"]),
    setting("omittedPort", ports),
    missingPortRules(),
    setting("ipv6Brackets", [true, false]),
    setting("pointHash", withSignedTwin(pointHash)),
    repeatRules(),
    setting("keyHash", withSignedTwin(keyHash)),
    setting("search", [STRICT_TWINS[search]]),
    setting("belowFirst", ends),
    setting("aboveLast", ends),
    zeroHashRules(),
    tieRules(),
    // Late, or under a weak hash some count would remove another step's misses by luck.
    nearCountRules(change, countRules),
    formsOf("trim"),
    formsOf("encode"),
    formsOf("excuses"),
  ];
}

/** A change, and the answers that it does not give. */
export interface Fit {
  readonly change: Change;
  readonly misses: { evidence: Evidence; at: number[] }[];
  readonly missed: number;
}

/** It stops counting at `max` misses. */
export function fitOf(
  change: Change,
  evidence: readonly Evidence[],
  max = Infinity,
): Fit {
  const variant = fromRecipe(change);
  const misses: Fit["misses"] = [];
  let missed = 0;
  for (const each of evidence) {
    if (missed >= max) break;
    const at = missesOf(variant, each, max - missed);
    if (at.length > 0) misses.push({ evidence: each, at });
    missed += at.length;
  }
  return { change, misses, missed };
}

const POOLS_SAMPLED = 16;
const MISSES_SAMPLED = 48;
const MAX_FULL_CHECKS = 6;

/** The options that remove the most of a sample of the misses. */
function promising(fit: Fit, options: Change[]): Change[] {
  const samples = spread(fit.misses, POOLS_SAMPLED).map(({ evidence, at }) => ({
    evidence,
    at: spread(at, MISSES_SAMPLED),
  }));
  const sampled = samples.reduce((sum, { at }) => sum + at.length, 0);
  return options.map((option) => {
    const change = { ...fit.change, ...option };
    const variant = fromRecipe(change);
    const left = samples.reduce(
      (sum, { evidence, at }) => sum + countMisses(variant, evidence, at),
      0,
    );
    return { change, left };
  })
    .filter(({ left }) => left < sampled)
    .sort((a, b) => a.left - b.left)
    .slice(0, MAX_FULL_CHECKS)
    .map(({ change }) => change);
}

interface Known {
  readonly evidence: readonly Evidence[];
  /** The rules for counting that have not been refuted. */
  readonly countRules: readonly CountRule[];
}

/** Changes one step at a time, for as long as that leaves fewer misses. */
function improve(start: Change, { evidence, countRules }: Known): Fit {
  let best = fitOf(start, evidence);
  let before: Fit | undefined;
  while (best !== before && best.missed > 0) {
    before = best;
    for (const options of choices(best.change, countRules)) {
      for (const change of promising(best, options)) {
        const fit = fitOf(change, evidence, best.missed);
        if (fit.missed < best.missed) best = fit;
        if (best.missed === 0) return best;
      }
    }
  }
  return best;
}

const RULES_FOR: Record<RecipeException, () => Change[]> = {
  "ties": tieRules,
  "repeats": repeatRules,
  "zero-hash": zeroHashRules,
};

/** Puts a rule in the place of each exception for which some rule fits. */
function withFewestExceptions(start: Change, { evidence }: Known): Change {
  const fits = fitTest(evidence);
  return EXCEPTIONS.reduce((change, exception) => {
    const plain = withoutExceptions(change, [exception]);
    return RULES_FOR[exception]()
      .map((rule) => ({ ...plain, ...rule }))
      .find((each) => fits(fromRecipe(each))) ?? change;
  }, start);
}

/** The nearest change to this one that gives the most of the answers. */
export function refine(start: Change, known: Known): Fit {
  const fit = improve(start, known);
  if (fit.missed === 0) return fit;
  const lenient = withExceptions(fit.change, EXCEPTIONS);
  // Where most misses lie elsewhere, no rare step is what stands in the way.
  const half = fit.missed / 2;
  if (fitOf(lenient, known.evidence, half).missed >= half) return fit;
  const excused = improve(lenient, known);
  if (excused.missed > 0) return fit;
  return { ...excused, change: withFewestExceptions(excused.change, known) };
}
