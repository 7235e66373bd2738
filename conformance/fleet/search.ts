// Decides which hypotheses to name, given what was seen.
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import type { VariantHints } from "../../src/dialects/definition.ts";
import { chanceOf, MAX_CHANCE } from "./chance.ts";
import { keyForms } from "./key_forms.ts";
import type { Pool } from "./lookup.ts";
import {
  byExplained,
  type Candidate,
  clearlyBeats,
  type Evidence,
  placeKey,
  rank,
  type Ranking,
} from "./ranking.ts";
import { MAX_SAMPLED, type ObservedKey, sampleFirst } from "./observed_keys.ts";
import {
  dialectHypotheses,
  type DialectHypothesis,
  hashTagOf,
  mistakenHypotheses,
  schemeHypotheses,
  unweightedHypotheses,
} from "./hypotheses.ts";

/** A left-over key can favour a near relative of the truth by luck; this many cannot. */
const CLEAR_LEAD = 2;
/** Among so many keys, a mistake that changes one alone is seldom luck. */
const MIN_KEYS_FOR_A_LEAD_OF_ONE = 100;
/** There are thousands of pairs of mistakes, and each has a ring to build. */
const MIN_KEYS_FOR_PAIRS = 30;
const MAX_SERVERS_FOR_PAIRS = 32;
/** How many of the leaders may be luck before the search gives up. */
const MAX_LUCKY_LEADERS = 8;

export interface Search {
  readonly pool: Pool;
  readonly dialects: readonly Dialect[];
  /** What the schemes' variants need. Without it, no scheme is tried. */
  readonly schemeHints?: VariantHints;
  /** The dialect that the client should follow. */
  readonly expected?: Dialect;
  readonly prefix?: string;
}

export interface Findings {
  /** Those that explain most keys and are no luck, the likeliest first. */
  readonly leaders: Candidate[];
  /** The dialects that explain most keys, luck or not. There is at least one. */
  readonly nearest: Candidate<DialectHypothesis>[];
  /** Whether more keys might bring out a leader that these cannot. */
  readonly needsMoreKeys: boolean;
  chanceOf(candidate: Candidate): number;
}

/**
 * Ports with one mistake, or else two, that do clearly better than the nearest
 * dialect. Most mistakes change few keys, so many do about as well.
 */
function rankMistakes(
  evidence: Evidence,
  { pool, dialects, expected }: Search,
  { nearest, scheme }: {
    nearest: Candidate<DialectHypothesis>;
    scheme?: Candidate;
  },
): Ranking<DialectHypothesis> {
  const keys = evidence.observed.length;
  const leads = (rival: Candidate) => ({ explained }: Candidate): boolean =>
    explained >= rival.explained + CLEAR_LEAD ||
    (explained === keys && keys >= MIN_KEYS_FOR_A_LEAD_OF_ONE);
  if (nearest.explained === keys) return { best: [], tried: 0 };

  // Each dialect has dozens of mistakes, so only the likely ones are tried.
  const usual = dialects.includes(LIBKETAMA) ? LIBKETAMA : dialects[0];
  const meant = new Set([expected ?? usual, usual]);
  if (nearest.explained > keys / 2) meant.add(nearest.hypothesis.dialect);
  const singles = rank(
    mistakenHypotheses(pool, { dialects: meant, count: 1 }),
    evidence,
    nearest,
  );
  const best = singles.best.filter(leads(nearest));
  const [rival] = [nearest, ...best, scheme ?? nearest].sort(byExplained);
  const triesPairs = rival.explained < keys && keys >= MIN_KEYS_FOR_PAIRS &&
    pool.length <= MAX_SERVERS_FOR_PAIRS;
  if (!triesPairs) return { best, tried: singles.tried };

  const forms = [...new Set([evidence.forms[0], rival.form])];
  const pairs = rank(
    mistakenHypotheses(pool, { dialects: [usual], count: 2 }),
    { ...evidence, forms },
    rival,
  );
  const clearPairs = pairs.best.filter(leads(rival));
  return {
    best: clearPairs.length > 0 ? clearPairs : best,
    tried: singles.tried + pairs.tried,
  };
}

/** With the pool's weights and without. Of equals, one that has them comes first. */
function rankDialects(
  evidence: Evidence,
  { pool, dialects }: Search,
): Ranking<DialectHypothesis> {
  const weighted = rank(dialectHypotheses(pool, dialects), evidence);
  const unweighted = rank(unweightedHypotheses(pool, dialects), evidence);
  // Weights that are nearly equal change few keys, and luck may favour those.
  const [rival] = weighted.best;
  const contenders = unweighted.best.filter((candidate) =>
    isAsGoodAs(candidate, rival, evidence)
  );
  return {
    best: [...weighted.best, ...contenders].sort(byExplained),
    tried: weighted.tried + unweighted.tried,
  };
}

/** Whether a less likely candidate is as good as a rival for a reason other than luck. */
function isAsGoodAs(
  candidate: Candidate,
  rival: Candidate,
  { observed }: Evidence,
): boolean {
  const sample = observed.slice(0, MAX_SAMPLED);
  const agrees = ({ key }: ObservedKey): boolean =>
    placeKey(candidate, key) === placeKey(rival, key);
  return candidate.explained === observed.length || sample.every(agrees) ||
    clearlyBeats(candidate, rival, sample);
}

/** Any key with two colons has a tag, so on another client's keys one may gain by luck. */
function withoutChanceTags(
  ranked: Candidate[],
  evidence: Evidence,
  { expected }: Search,
): Candidate[] {
  const isGuess = ({ hypothesis }: Candidate): boolean =>
    hashTagOf(hypothesis) !== undefined &&
    hashTagOf(hypothesis) !== expected?.options?.hashTag;
  const rival = ranked.find((candidate) => !isGuess(candidate));
  if (!rival) return ranked;
  return ranked.filter((candidate) =>
    !isGuess(candidate) || isAsGoodAs(candidate, rival, evidence)
  );
}

export function search(
  seen: readonly ObservedKey[],
  settings: Search,
): Findings {
  const { pool, schemeHints, prefix } = settings;
  const observed = sampleFirst(seen);
  const forms = keyForms(observed, prefix);
  const evidence = { observed, forms };
  const isExact = ({ explained }: Candidate): boolean =>
    explained === seen.length;

  const dialects = rankDialects(evidence, settings);
  const schemes = rank(
    schemeHints ? schemeHypotheses(pool, schemeHints) : [],
    evidence,
  );
  const mistakes = rankMistakes(evidence, settings, {
    nearest: dialects.best[0],
    scheme: schemes.best[0],
  });

  const tried = dialects.tried + schemes.tried + mistakes.tried;
  const chances = new Map<Candidate, number>();
  const chance = (candidate: Candidate): number => {
    if (!chances.has(candidate)) {
      chances.set(candidate, chanceOf(candidate, { observed, tried }));
    }
    return chances.get(candidate)!;
  };
  const beatsChance = (candidate: Candidate): boolean =>
    chance(candidate) < MAX_CHANCE;

  const ranked = [...dialects.best, ...schemes.best, ...mistakes.best]
    .sort(byExplained);
  const all = withoutChanceTags(ranked, evidence, settings);
  const first = all.slice(0, MAX_LUCKY_LEADERS).find(beatsChance);
  const isTied = (candidate: Candidate): boolean =>
    first !== undefined &&
    (isExact(first)
      ? isExact(candidate)
      : candidate.explained > first.explained - CLEAR_LEAD);
  const chanceIfAllFit = tried / pool.length ** seen.length;
  return {
    leaders: all.filter(isTied).filter(beatsChance),
    nearest: [...dialects.best, ...mistakes.best].sort(byExplained),
    needsMoreKeys: first === undefined &&
      (chanceIfAllFit >= MAX_CHANCE || all[0].explained >= 0.8 * seen.length),
    chanceOf: chance,
  };
}
