import { inParallel } from "../../src/base/in_parallel.ts";
import { totalWeight } from "../../src/continuum/pool.ts";
import { aimKeys } from "./aim.ts";
import type { Model, Pool } from "../diagnosis/model.ts";
import { type Ask, REFUSED_KEY, type Reply } from "../ports/port.ts";

/** One pool that was put to the port, and what came of it. */
export interface Trial {
  readonly id: string;
  readonly pool: Pool;
  /** The keys that were asked, less those that the port refused. */
  readonly keys: readonly string[];
  readonly refusedKeys: number;
  readonly expected: readonly string[];
  readonly coverage: number;
  readonly reply: Reply;
  /** The port's answers. There are none unless it answered. */
  readonly answers: readonly string[];
  /** The indexes of the keys that it misplaced. */
  readonly wrong: readonly number[];
}

export function isFault({ reply }: Trial): boolean {
  return reply.status !== "answered" && reply.status !== "declined";
}

export function bySize(a: Trial, b: Trial): number {
  return a.pool.length - b.pool.length ||
    totalWeight(a.pool) - totalWeight(b.pool);
}

/** Puts pools to a port, and keeps every answer as evidence. */
export class Trials {
  readonly all: Trial[] = [];
  readonly model: Model;
  readonly #ask: Ask;
  readonly #jobs: number;

  constructor(model: Model, ask: Ask, jobs: number) {
    this.model = model;
    this.#ask = ask;
    this.#jobs = jobs;
  }

  get answered(): Trial[] {
    return this.all.filter(({ answers }) => answers.length);
  }

  get failed(): Trial[] {
    return this.all.filter(({ wrong }) => wrong.length);
  }

  /** A crash costs one pool. A port that keeps failing or hangs ends the run. */
  get isHopeless(): boolean {
    const faults = this.all.filter(isFault);
    return faults.length >= 3 ||
      faults.some(({ reply }) =>
        reply.status === "not-found" || reply.status === "timed-out"
      );
  }

  /** Does the work for each item, several at a time, until it is hopeless. */
  async each<T>(
    items: readonly T[],
    work: (item: T, index: number) => Promise<unknown>,
  ): Promise<void> {
    await inParallel(items.entries(), async ([index, item]) => {
      if (!this.isHopeless) await work(item, index);
    }, this.#jobs);
    // The report must not depend on which finished first.
    this.all.sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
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
    const aimed = aimKeys(this.model, this.model.layout(pool)!, [
      ...keys,
      ...recorded?.keys() ?? [],
    ]);
    return this.exactly(id, pool, { ...aimed, recorded });
  }

  /** Tries a pool that the dialect takes, with these keys in this order. */
  async exactly(
    id: string,
    pool: Pool,
    { keys: asked, coverage = 0, recorded }: {
      keys: readonly string[];
      coverage?: number;
      recorded?: ReadonlyMap<string, string>;
    },
  ): Promise<Trial> {
    const reply = await this.#ask(pool, asked);
    const given = reply.status === "answered" ? reply.answers : [];
    const keys = asked.filter((_, i) => given[i] !== REFUSED_KEY);
    const answers = given.filter((answer) => answer !== REFUSED_KEY);
    const lookUp = this.model.lookUp(pool)!;
    const expected = keys.map((key) => recorded?.get(key) ?? lookUp(key));
    const wrong = [...answers.keys()].filter((i) => answers[i] !== expected[i]);
    const refusedKeys = asked.length - keys.length;
    const trial = {
      id,
      pool,
      keys,
      refusedKeys,
      expected,
      coverage,
      reply,
      answers,
      wrong,
    };
    this.all.push(trial);
    return trial;
  }
}
