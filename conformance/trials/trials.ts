import { inParallel } from "../../src/base/in_parallel.ts";
import type { Layout } from "../../src/continuum/continuum.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { totalWeight } from "../../src/continuum/pool.ts";
import { recipeOf } from "../../src/dialects/recipe/follow.ts";
import { type Ask, type Pool, REFUSED_KEY, type Reply } from "../ports/port.ts";
import { maxWeight } from "./addresses.ts";
import { type Aimed, aimKeys, briefKeys } from "./aim.ts";
import type { Case } from "./case.ts";
import { type Evidence, keyHashes } from "./evidence.ts";
import {
  type Change,
  hashLookupFor,
  layoutFor,
  type Variant,
  vary,
} from "./variant.ts";

/** A port that multiplies by weight can still build a pool of this total. */
export const LIGHT_TOTAL = 200;

/** One pool that was put to the port. Its `keys` lack those that were refused. */
export interface Probe extends Evidence {
  readonly id: string;
  readonly refusedKeys: readonly string[];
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

export function isFault({ reply }: Pick<Probe, "reply">): boolean {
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

export interface TrialsOptions {
  readonly ask: Ask;
  readonly jobs: number;
  /** Whether the port is a function, and so shares the caller's globals. */
  readonly isInProcess: boolean;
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
  /** The largest scale of weights that the port handles, if it overflows past it. */
  overflowsPast?: Pool;
  readonly isInProcess: boolean;
  readonly #ask: Ask;
  /** The reference with each mistake that can hide in a few arcs. */
  readonly #subtleVariants: Variant[];

  constructor(
    dialect: Dialect,
    { ask, jobs, isInProcess, rivals }: TrialsOptions,
  ) {
    this.isInProcess = isInProcess;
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

  /** The faults, but for those that an overflow explains. */
  get faults(): Trial[] {
    return this.all.filter((each) =>
      isFault(each) && !this.overflows(each.pool)
    );
  }

  /** Every answer that the port has given where it does not overflow. */
  get evidence(): Probe[] {
    return [...this.all, ...this.probes]
      .filter((each) => isAnswered(each) && !this.overflows(each.pool));
  }

  /** Whether a weight, the total or a product is past what the port handles. */
  overflows(pool: Pool): boolean {
    const limit = this.overflowsPast;
    if (!limit || totalWeight(pool) <= LIGHT_TOTAL) return false;
    const product = (of: Pool): number => of.length * maxWeight(of);
    return [maxWeight, totalWeight, product]
      .some((size) => size(pool) > size(limit));
  }

  /** Whether the pool's weights can be put to the port. */
  takes(pool: Pool): boolean {
    return totalWeight(pool) <= this.weightLimit && !this.overflows(pool);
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
    if (this.overflows(pool)) return "The port overflows on smaller weights.";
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

  async #put(
    { id, pool, isOptional }: Case,
    asked: readonly string[],
  ): Promise<Probe> {
    const detail = this.#reasonToSkip(pool);
    const start = performance.now();
    let reply: Reply = detail
      ? { status: "skipped", detail }
      : await this.#ask(pool, asked);
    const seconds = (performance.now() - start) / 1000;
    if (isOptional && reply.status !== "answered" && isFault({ reply })) {
      reply = { ...reply, status: "declined" };
    }
    const given = reply.status === "answered" ? reply.answers : [];
    const probe = { id, pool, keys: asked, answers: given, reply, seconds };
    if (!given.includes(REFUSED_KEY)) return { ...probe, refusedKeys: [] };
    return {
      ...probe,
      keys: asked.filter((_, i) => given[i] !== REFUSED_KEY),
      answers: given.filter((answer) => answer !== REFUSED_KEY),
      refusedKeys: asked.filter((_, i) => given[i] === REFUSED_KEY),
    };
  }

  /** Asks about any pool, to learn the port's own rule. */
  async probe(id: string, pool: Pool, keys: readonly string[]): Promise<Probe> {
    const probe = await this.#put({ id, pool }, keys);
    this.probes.push(probe);
    return probe;
  }

  #rivals(pool: Pool): Layout[] {
    const isLight = totalWeight(pool) <= LIGHT_TOTAL;
    return this.#subtleVariants
      .filter(({ change }) => isLight || change.digestsPer !== "weight")
      .flatMap((variant) => layoutFor(pool, variant) ?? []);
  }

  #keysFor(
    { pool, recorded, onlyKeys, isBrief }: Case,
    extraKeys: readonly string[],
  ): Aimed {
    if (onlyKeys) return { keys: onlyKeys, coverage: 0 };
    if (this.#reasonToSkip(pool)) return { keys: [], coverage: 0 };
    const layout = this.layout(pool)!;
    return isBrief ? briefKeys(layout) : aimKeys(layout, {
      recipe: recipeOf(this.dialect),
      rivals: this.#rivals(pool),
      extraKeys: [...extraKeys, ...recorded?.keys() ?? []],
    });
  }

  /** Tries a case that the dialect takes. Aimed keys are joined by `extraKeys`. */
  async run(given: Case, extraKeys: readonly string[] = []): Promise<Trial> {
    const { keys, coverage } = this.#keysFor(given, extraKeys);
    const probe = await this.#put(given, keys);
    const ownerOf = hashLookupFor(given.pool, this.reference)!;
    const hashAt = keyHashes(probe.keys, this.reference);
    const wrong: number[] = [];
    const expected = probe.answers.map((answer, at) => {
      const owner = ownerOf(hashAt(at));
      const right = given.recorded?.get(probe.keys[at]) ?? owner;
      if (answer !== right) wrong.push(at);
      return right;
    });
    const trial = { ...probe, expected, coverage, wrong };
    this.all.push(trial);
    return trial;
  }
}
