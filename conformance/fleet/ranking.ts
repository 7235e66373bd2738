// Finds the suspects that explain most keys. Thousands of pairs of a suspect and
// a key form meet a small sample, and only the best of them meet every key.
import { dropping, type KeyForm } from "./key_forms.ts";
import { MOST_SAMPLED, SAMPLE_SIZE, type Sighting } from "./observed_keys.ts";
import type { Suspect } from "./suspects.ts";

/** More than the dialects and mistakes that can agree on a sample. */
const FINALISTS = 48;
/** The nearest are reported, however far behind. */
const ALWAYS_FINALISTS = 3;

export interface Candidate<S extends Suspect = Suspect> {
  readonly suspect: S;
  readonly form: KeyForm;
  /** How many sightings it gives. */
  readonly explained: number;
}

/** All that it takes to place a key. */
type Placing = Pick<Candidate, "suspect" | "form">;

export interface Ranking<S extends Suspect> {
  readonly best: Candidate<S>[];
  /** How many pairs of a suspect and a form there were. */
  readonly tried: number;
}

export interface Evidence {
  /** They start with a fair sample. */
  readonly sightings: readonly Sighting[];
  readonly forms: readonly KeyForm[];
}

export function placeKey(
  { suspect, form }: Placing,
  key: Uint8Array,
): string {
  return suspect.addressOf(form.apply(key));
}

/** Gives `toBeat` itself as soon as it is clear that it will not pass that. */
function countExplained(
  candidate: Placing,
  { sightings, toBeat = -1 }: {
    sightings: readonly Sighting[];
    toBeat?: number;
  },
): number {
  let atMost = sightings.length;
  for (const { key, address } of sightings) {
    if (atMost <= toBeat) return toBeat;
    if (placeKey(candidate, key) !== address) atMost--;
  }
  return atMost;
}

/** Whether one does better than another by more than luck, on the keys where they part. */
export function clearlyBeats(
  candidate: Placing,
  rival: Placing,
  sightings: readonly Sighting[],
): boolean {
  let gains = 0;
  let losses = 0;
  for (const { key, address } of sightings) {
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
function earnsItsPrefix(
  candidate: Placing,
  sightings: readonly Sighting[],
): boolean {
  const { suspect, form } = candidate;
  const changed = sightings.filter(({ key }) => form.apply(key) !== key);
  const isHit = ({ key, address }: Sighting): boolean =>
    placeKey(candidate, key) === address;
  return changed.every(isHit) ||
    clearlyBeats(candidate, { suspect, form: dropping() }, changed);
}

/** Of several prefixes, some may be another client's, or a part of the key. */
function withEarnedPrefixes<S extends Suspect>(
  candidate: Candidate<S>,
  sightings: readonly Sighting[],
): Candidate<S> {
  const { suspect, form: { droppedPrefixes } } = candidate;
  if (droppedPrefixes.length < 2) return candidate;
  const earned = droppedPrefixes.filter((prefix) =>
    earnsItsPrefix({ suspect, form: dropping(prefix) }, sightings)
  );
  return { ...candidate, form: dropping(...earned) };
}

/** Of forms that do equally well, the plainest. It must pass `toBeat`. */
function withBestForm<S extends Suspect>(
  suspect: S,
  { sightings, forms }: Evidence,
  toBeat: number,
): Candidate<S> | undefined {
  let best: Candidate<S> | undefined;
  for (const form of forms) {
    const explained = countExplained({ suspect, form }, { sightings, toBeat });
    if (explained <= toBeat) continue;
    const candidate = { suspect, form, explained };
    if (!earnsItsPrefix(candidate, sightings)) continue;
    best = candidate;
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
  sightings: readonly Sighting[],
): Sighting[] {
  const misses: Sighting[] = [];
  const hits: Sighting[] = [];
  for (const sighting of sightings) {
    const isHit = placeKey(rival, sighting.key) === sighting.address;
    (isHit ? hits : misses).push(sighting);
  }
  return misses.concat(hits);
}

/**
 * The best candidates, the best first, and how many there were in all. Where
 * there is a `rival`, only those that explain more than it does are given.
 */
export function rank<S extends Suspect>(
  suspects: Iterable<S>,
  { sightings, forms }: Evidence,
  rival?: Candidate,
): Ranking<S> {
  const sample = sightings.slice(0, SAMPLE_SIZE);
  // One that is this far behind on the sample will not catch up.
  const hopeless = sample.length / 8;
  const toBeat = rival
    ? countExplained(rival, { sightings: sample }) - hopeless - 1
    : -1;
  let best: Candidate<S>[] = [];
  let tried = 0;
  for (const suspect of suspects) {
    tried += forms.length;
    const found = withBestForm(suspect, { sightings: sample, forms }, toBeat);
    if (found) best = [...best, found].sort(byExplained).slice(0, FINALISTS);
  }

  const final = rival && best.length > 0
    ? { sightings: missesFirst(rival, sightings), toBeat: rival.explained }
    : { sightings, toBeat: -1 };
  const finalists = best
    .filter(({ explained }, place) =>
      place < ALWAYS_FINALISTS || explained >= best[0].explained - hopeless
    )
    .map((each) => withEarnedPrefixes(each, sightings.slice(0, MOST_SAMPLED)))
    .map((each) => ({ ...each, explained: countExplained(each, final) }))
    .filter(({ explained }) => explained > final.toBeat);
  return { best: finalists.sort(byExplained), tried };
}
