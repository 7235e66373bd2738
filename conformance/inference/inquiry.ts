// What every stage of inference needs: a way to ask, and pools to ask about.
import type { Pool } from "../ports/port.ts";
import {
  type AddressKind,
  equalWeights,
  onMemcachedPort,
  onUnusualPort,
  poolOf,
  type Random,
  seededRandom,
} from "../trials/addresses.ts";
import { SAMPLE_KEYS } from "../trials/aim.ts";
import { isAnswered, type Probe, type Trials } from "../trials/trials.ts";

export interface Inquiry {
  readonly trials: Trials;
  readonly random: Random;
  /** A new address, of a kind that the port takes. */
  readonly nextAddress: () => string;
  /** New addresses of that kind, in a series that no other question disturbs. */
  readonly nextSeries: () => () => string;
  readonly ask: (
    about: string,
    pool: Pool,
    keys: readonly string[],
  ) => Promise<Probe>;
  /** Says what is being done, and lets timers and signals through. */
  readonly progress: (doing: string) => Promise<void>;
}

export interface InquiryOptions {
  readonly seed: number;
  readonly signal?: AbortSignal;
  readonly onInference?: (doing: string) => void;
}

export async function beginInquiry(
  trials: Trials,
  { seed, signal, onInference }: InquiryOptions,
): Promise<Inquiry> {
  const random = seededRandom(seed);
  let asked = 0;
  const ask: Inquiry["ask"] = (about, pool, keys) =>
    trials.probe(`inference/${++asked}-${about}`, pool, keys);
  const progress = async (doing: string): Promise<void> => {
    onInference?.(doing);
    await new Promise((resolve) => setTimeout(resolve));
    signal?.throwIfAborted();
  };

  // On unusual ports a label is seen whole, with no default port left out.
  const pool = poolOf(equalWeights(2), () => onUnusualPort(random));
  const probe = await ask("ports", pool, SAMPLE_KEYS.slice(0, 100));
  const kind: AddressKind = isAnswered(probe) ? onUnusualPort : onMemcachedPort;
  const seeds = seededRandom(~seed);
  const nextSeries = (): () => string => {
    const own = seededRandom(seeds(2 ** 31));
    return () => kind(own);
  };
  return {
    trials,
    random,
    nextAddress: () => kind(random),
    nextSeries,
    ask,
    progress,
  };
}
