import { inParallel } from "../../src/base/in_parallel.ts";
import type { Layout } from "../../src/continuum/continuum.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { totalWeight } from "../../src/continuum/pool.ts";
import { recipeOf } from "../../src/dialects/recipe/follow.ts";
import type { Evidence } from "./evidence.ts";
import {
  type Change,
  layoutFor,
  lookupFor,
  type Variant,
  vary,
} from "./variant.ts";
import { type Ask, type Pool, REFUSED_KEY, type Reply } from "../ports/port.ts";
import { aimKeys } from "./aim.ts";

/** A port that multiplies by weight can still build a pool of this total. */
export const LIGHT_TOTAL = 200;

/** One pool that was put to the port. Its `keys` lack those that were refused. */
export interface Probe extends Evidence {
  readonly id: string;
  readonly refusedKeys: number;
  /** Unless this is `answered`, there are no answers. */
  readonly reply: Reply;
  readonly seconds: number;
}

/** A probe whose answers are held to the reference's. */
export interface Trial extends Probe {
  readonly expected: readonly string[];
  readonly coverage: number;
  /** The indexes of the keys that the port misplaced. */
  readonly wrong: readonly number[];
}

export function isFault({ reply }: Probe): boolean {
  return !["answered", "declined", "skipped"].includes(reply.status);
}

export function isAnswered({ answers }: Probe): boolean {
  return answers.length > 0;
}

export function bySize(a: Probe, b: Probe): number {
  return a.pool.length - b.pool.length ||
    totalWeight(a.pool) - totalWeight(b.pool);
}

/** Puts `generated/2` before `generated/10`. */
export function byId(a: Probe, b: Probe): number {
  const padded = ({ id }: Probe): string =>
    id.replace(/\d+/g, (digits) => digits.padStart(8, "0"));
  return padded(a) < padded(b) ? -1 : 1;
}

function isAtLeastAsLarge(pool: Pool, other: Pool): boolean {
  return pool.length >= other.length && totalWeight(pool) >= totalWeight(other);
}

const TIMEOUTS_BEFORE_SKIPPING = 2;
const MAX_TIMEOUTS = 5;
const FAULTS_BEFORE_GIVING_UP = 3;

interface TrialsOptions {
  readonly ask: Ask;
  readonly jobs: number;
  /** Changes to the reference that move few keys, so that keys are aimed at them. */
  readonly rivals: readonly Change[];
}

/** Puts pools to a port, and keeps every answer as evidence. */
export class Trials {
  /** What the verdict rests on. */
  readonly all: Trial[] = [];
  /** What was asked only to learn the port's own rule. */
  readonly probes: Probe[] = [];
  readonly dialect: Dialect;
  readonly reference: Variant;
  /** How many pools the port gets at once. */
  readonly jobs: number;
  /** Pools whose weights add up to more are not put to the port. */
  weightLimit = Infinity;
  readonly #ask: Ask;
  /** The reference with each mistake that can hide in a few arcs. */
  readonly #subtleVariants: Variant[];

  constructor(dialect: Dialect, { ask, jobs, rivals }: TrialsOptions) {
    this.dialect = dialect;
    this.reference = vary(dialect);
    this.#ask = ask;
    this.jobs = jobs;
    this.#subtleVariants = rivals.map((change) => vary(dialect, change));
  }

  get answered(): Trial[] {
    return this.all.filter(isAnswered);
  }

  get failed(): Trial[] {
    return this.all.filter(({ wrong }) => wrong.length > 0);
  }

  /** Every answer that the port has given. */
  get evidence(): Probe[] {
    return [...this.all, ...this.probes].filter(isAnswered);
  }

  #withStatus(status: Reply["status"]): Probe[] {
    return [...this.all, ...this.probes]
      .filter(({ reply }) => reply.status === status);
  }

  /** A fault costs one pool. A port that fails more than it answers ends the run. */
  get hasGivenUp(): boolean {
    const answered = this.answered.length;
    const faults = this.all.filter(isFault).length;
    const timeouts = this.#withStatus("timed-out").length;
    return this.#withStatus("not-found").length > 0 ||
      timeouts >= (answered > 0 ? MAX_TIMEOUTS : 1) ||
      (faults >= FAULTS_BEFORE_GIVING_UP && faults > answered);
  }

  /** The reference's layout, or `undefined` if it does not take the pool. */
  layout(pool: Pool): Layout | undefined {
    return layoutFor(pool, this.reference);
  }

  /** Does the work for each item, several at a time, until the kit gives up. */
  async each<T>(
    items: readonly T[],
    work: (item: T, index: number) => Promise<unknown>,
  ): Promise<void> {
    await inParallel(items.entries(), async ([index, item]) => {
      if (!this.hasGivenUp) await work(item, index);
    }, this.jobs);
    // The report must not depend on which finished first.
    this.all.sort(byId);
  }

  #reasonToSkip(pool: Pool): string | undefined {
    if (totalWeight(pool) > this.weightLimit) {
      return "Its weights would exhaust a port whose points grow with them.";
    }
    if (this.hasGivenUp) return "The port had failed on too many pools.";
    const late = this.#withStatus("timed-out");
    const isLikeALateOne = late.length >= TIMEOUTS_BEFORE_SKIPPING &&
      late.some((each) => isAtLeastAsLarge(pool, each.pool));
    return isLikeALateOne
      ? "The port ran out of time on a pool that is no larger."
      : undefined;
  }

  /** Asks the port, and keeps no record of it. */
  ask(pool: Pool, keys: readonly string[]): Promise<Reply> {
    return this.#ask(pool, keys);
  }

  async #put(id: string, pool: Pool, asked: readonly string[]): Promise<Probe> {
    const detail = this.#reasonToSkip(pool);
    const start = performance.now();
    const reply: Reply = detail
      ? { status: "skipped", detail }
      : await this.#ask(pool, asked);
    const seconds = (performance.now() - start) / 1000;
    const given = reply.status === "answered" ? reply.answers : [];
    const keys = asked.filter((_, i) => given[i] !== REFUSED_KEY);
    const answers = given.filter((answer) => answer !== REFUSED_KEY);
    const refusedKeys = asked.length - keys.length;
    return { id, pool, keys, answers, refusedKeys, reply, seconds };
  }

  /** Asks about any pool, to learn the port's own rule. */
  async probe(id: string, pool: Pool, keys: readonly string[]): Promise<Probe> {
    const probe = await this.#put(id, pool, keys);
    this.probes.push(probe);
    return probe;
  }

  #rivals(pool: Pool): Layout[] {
    const isLight = totalWeight(pool) <= LIGHT_TOTAL;
    return this.#subtleVariants
      .filter(({ change }) => isLight || change.digestsPer !== "weight")
      .flatMap((variant) => layoutFor(pool, variant) ?? []);
  }

  /** Tries a pool that the dialect takes, with aimed keys and these others. */
  aimed(
    id: string,
    pool: Pool,
    { keys = [], recorded }: {
      keys?: readonly string[];
      recorded?: ReadonlyMap<string, string>;
    },
  ): Promise<Trial> {
    const aimed = aimKeys(this.layout(pool)!, {
      recipe: recipeOf(this.dialect),
      rivals: this.#rivals(pool),
      extraKeys: [...keys, ...recorded?.keys() ?? []],
    });
    return this.exactly(id, pool, { ...aimed, recorded });
  }

  /** Tries a pool that the dialect takes, with these keys in this order. */
  async exactly(
    id: string,
    pool: Pool,
    { keys, coverage = 0, recorded }: {
      keys: readonly string[];
      coverage?: number;
      recorded?: ReadonlyMap<string, string>;
    },
  ): Promise<Trial> {
    const probe = await this.#put(id, pool, keys);
    const lookUp = lookupFor(pool, this.reference)!;
    const expected: string[] = [];
    const wrong: number[] = [];
    probe.answers.forEach((answer, at) => {
      const key = probe.keys[at];
      expected.push(recorded?.get(key) ?? lookUp(key));
      if (answer !== expected[at]) wrong.push(at);
    });
    const trial = { ...probe, expected, coverage, wrong };
    this.all.push(trial);
    return trial;
  }
}
