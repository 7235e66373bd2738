// Finds the hypotheses that explain most keys. Thousands of pairs of a hypothesis and
// a key form meet a small sample, and only the best of them meet every key.
import { dropping, type KeyForm } from "./key_forms.ts";
import { MAX_SAMPLED, type ObservedKey, SAMPLE_SIZE } from "./observed_keys.ts";
import type { Hypothesis } from "./hypotheses.ts";

/** More than the dialects and mistakes that can agree on a sample. */
const FINALISTS = 48;
/** The nearest are reported, however far behind. */
const ALWAYS_FINALISTS = 3;

export interface Candidate<S extends Hypothesis = Hypothesis> {
  readonly hypothesis: S;
  readonly form: KeyForm;
  /** How many observed keys it gives. */
  readonly explained: number;
}

/** All that it takes to place a key. */
type Placing = Pick<Candidate, "hypothesis" | "form">;

export interface Ranking<S extends Hypothesis> {
  readonly best: Candidate<S>[];
  /** How many pairs of a hypothesis and a form there were. */
  readonly tried: number;
}

export interface Evidence {
  /** They start with a fair sample. */
  readonly observed: readonly ObservedKey[];
  readonly forms: readonly KeyForm[];
}

export function placeKey(
  { hypothesis, form }: Placing,
  key: Uint8Array,
): string {
  return hypothesis.addressOf(form.apply(key));
}

/** Gives `toBeat` itself as soon as it is clear that it will not pass that. */
function countExplained(
  candidate: Placing,
  { observed, toBeat = -1 }: {
    observed: readonly ObservedKey[];
    toBeat?: number;
  },
): number {
  let atMost = observed.length;
  for (const { key, address } of observed) {
    if (atMost <= toBeat) return toBeat;
    if (placeKey(candidate, key) !== address) atMost--;
  }
  return atMost;
}

/** Whether one does better than another by more than luck, on the keys where they part. */
export function clearlyBeats(
  candidate: Placing,
  rival: Placing,
  observed: readonly ObservedKey[],
): boolean {
  let gains = 0;
  let losses = 0;
  for (const { key, address } of observed) {
    const isHit = placeKey(candidate, key) === address;
    const isRivalsHit = placeKey(rival, key) === address;
    if (isHit && !isRivalsHit) gains++;
    if (!isHit && isRivalsHit) losses++;
  }
  // By luck, gains and losses are tosses of a coin: ask for three deviations.
  return gains > 0 && gains - losses >= 3 * Math.sqrt(gains + losses);
}

/**
 * Whether a prefix does more for the keys that it changes than luck would. On
 * another client's keys, one prefix in two gains a few by luck alone.
 */
function prefixBeatsChance(
  candidate: Placing,
  observed: readonly ObservedKey[],
): boolean {
  const { hypothesis, form } = candidate;
  const changed = observed.filter(({ key }) => form.apply(key) !== key);
  const isHit = ({ key, address }: ObservedKey): boolean =>
    placeKey(candidate, key) === address;
  return changed.every(isHit) ||
    clearlyBeats(candidate, { hypothesis, form: dropping() }, changed);
}

/** Of several prefixes, some may be another client's, or a part of the key. */
function withUsefulPrefixes<S extends Hypothesis>(
  candidate: Candidate<S>,
  observed: readonly ObservedKey[],
): Candidate<S> {
  const { hypothesis, form: { droppedPrefixes } } = candidate;
  if (droppedPrefixes.length < 2) return candidate;
  const useful = droppedPrefixes.filter((prefix) =>
    prefixBeatsChance({ hypothesis, form: dropping(prefix) }, observed)
  );
  return { ...candidate, form: dropping(...useful) };
}

/** A form with its result for each key of the sample, for every hypothesis to use. */
interface AppliedForm {
  readonly form: KeyForm;
  readonly keys: readonly Uint8Array[];
}

/** Of forms that do equally well, the plainest. It must pass `toBeat`. */
function withBestForm<S extends Hypothesis>(
  hypothesis: S,
  { sample, applied }: {
    sample: readonly ObservedKey[];
    applied: readonly AppliedForm[];
  },
  toBeat: number,
): Candidate<S> | undefined {
  // Most forms leave most keys as they are, so those are looked up only once.
  const hitsAsSeen = new Array<boolean | undefined>(sample.length);
  const isHit = (at: number, key: Uint8Array): boolean =>
    key === sample[at].key
      ? hitsAsSeen[at] ??= hypothesis.addressOf(key) === sample[at].address
      : hypothesis.addressOf(key) === sample[at].address;

  let best: Candidate<S> | undefined;
  for (const { form, keys } of applied) {
    let explained = sample.length;
    for (let at = 0; at < keys.length && explained > toBeat; at++) {
      if (!isHit(at, keys[at])) explained--;
    }
    if (explained <= toBeat) continue;
    if (!prefixBeatsChance({ hypothesis, form }, sample)) continue;
    best = { hypothesis, form, explained };
    toBeat = explained;
  }
  return best;
}

/** The sort is stable, so of equals the one that was tried first stays first. */
export function byExplained(a: Candidate, b: Candidate): number {
  return b.explained - a.explained;
}

/** With the rival's misses first, one that is no better shows it early. */
function missesFirst(
  rival: Candidate,
  observed: readonly ObservedKey[],
): ObservedKey[] {
  const misses: ObservedKey[] = [];
  const hits: ObservedKey[] = [];
  for (const each of observed) {
    const isHit = placeKey(rival, each.key) === each.address;
    (isHit ? hits : misses).push(each);
  }
  return misses.concat(hits);
}

/**
 * The best candidates, the best first, and how many there were in all. Where
 * there is a `rival`, only those that explain more than it does are given.
 */
export function rank<S extends Hypothesis>(
  hypotheses: Iterable<S>,
  { observed, forms }: Evidence,
  rival?: Candidate,
): Ranking<S> {
  const sample = observed.slice(0, SAMPLE_SIZE);
  // One that is this far behind on the sample will not catch up.
  const maxDeficit = sample.length / 8;
  const toBeat = rival
    ? countExplained(rival, { observed: sample }) - maxDeficit - 1
    : -1;
  let best: Candidate<S>[] = [];
  let tried = 0;
  const applied = forms.map((form) => ({
    form,
    keys: sample.map(({ key }) => form.apply(key)),
  }));
  for (const hypothesis of hypotheses) {
    tried += forms.length;
    const found = withBestForm(hypothesis, { sample, applied }, toBeat);
    if (found) best = [...best, found].sort(byExplained).slice(0, FINALISTS);
  }

  const final = rival && best.length > 0
    ? { observed: missesFirst(rival, observed), toBeat: rival.explained }
    : { observed, toBeat: -1 };
  const finalists = best
    .filter(({ explained }, place) =>
      place < ALWAYS_FINALISTS || explained >= best[0].explained - maxDeficit
    )
    .map((each) => withUsefulPrefixes(each, observed.slice(0, MAX_SAMPLED)))
    .map((each) => ({ ...each, explained: countExplained(each, final) }))
    .filter(({ explained }) => explained > final.toBeat);
  return { best: finalists.sort(byExplained), tried };
}
