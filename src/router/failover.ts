// The loop under both `Balancer` and `createRouter`: choose a server, try it,
// learn from the outcome, and go on to the next.
import { KetamaError } from "../base/error.ts";
import { printable } from "../base/printable.ts";
import type { Server } from "../continuum/pool.ts";
import type { Key } from "../hash/key.ts";
import { Attempt } from "./attempt.ts";
import { describeError, report } from "./events.ts";
import { hasElapsed } from "./health.ts";
import type {
  BalancerEvent,
  RingSource,
  ServerState,
  Settings,
} from "./options.ts";
import { currentRuntime } from "./platform.ts";
import { type Choice, Roster } from "./roster.ts";

export interface Job<T, R> {
  work(server: T, attempt: Attempt, address: string): R | Promise<R>;
  signal?: AbortSignal;
  tries?: number;
}

/** The attempt still holds its unit of load, and is for the caller to end. */
export interface Success<R> {
  result: R;
  attempt: Attempt;
}

const SWEEP_INTERVAL_MS = 1000;

export class Failover<T extends string | Server> {
  readonly #settings: Settings<T>;
  readonly #roster: Roster<T>;
  /**
   * The attempts that hold load, in workerd alone: when a caller goes, it may
   * drop the request without running any more of its code.
   */
  readonly #open: Set<Attempt> | undefined;
  #sweptAt = 0;

  constructor(source: RingSource<T>, settings: Settings<T>) {
    this.#settings = settings;
    this.#roster = new Roster(source, settings);
    this.#open = currentRuntime() === "workerd" ? new Set() : undefined;
  }

  state(): ServerState<T>[] {
    this.#releaseDropped();
    return this.#roster.state();
  }

  async run<R>(
    key: Key,
    { work, signal, tries = this.#settings.tries }: Job<T, R>,
  ): Promise<Success<R>> {
    this.#releaseDropped();
    const tried: string[] = [];
    let lastError: unknown;
    while (tried.length < tries) {
      signal?.throwIfAborted();
      const choice = this.#roster.choose(key, tried);
      if (!choice) break;
      const { server, address, health } = choice;
      const { era } = health;
      const attempt = this.#begin(choice, signal);
      try {
        const result = await attempt.race(() => work(server, attempt, address));
        if (health.succeed(era)) this.#announce("return", choice);
        return { result, attempt };
      } catch (error) {
        attempt.end();
        if (attempt.isCancelled) throw error;
        const isEjected = health.fail(era);
        this.#report("failure", choice, error);
        if (isEjected) this.#announce("ejection", choice, error);
        tried.push(address);
        lastError = error;
      }
    }
    throw new KetamaError(
      "no-answer",
      `Cannot get an answer: tried ${tried.map(printable).join(", ")}, ` +
        `and the last failed with: ${describeError(lastError)}`,
      { cause: lastError },
    );
  }

  #begin(
    { address, health, isProbe }: Choice<T>,
    signal: AbortSignal | undefined,
  ): Attempt {
    const { era } = health;
    const attempt = new Attempt({
      timeout: this.#settings.timeout,
      signal,
      onRelease: () => {
        this.#roster.loads.add(address, -1);
        this.#open?.delete(attempt);
        if (isProbe) health.endProbe(era);
      },
    });
    this.#roster.loads.add(address, 1);
    this.#open?.add(attempt);
    if (isProbe) health.beginProbe();
    return attempt;
  }

  #releaseDropped(): void {
    if (!this.#open || !hasElapsed(this.#sweptAt, SWEEP_INTERVAL_MS)) return;
    this.#sweptAt = Date.now();
    for (const attempt of this.#open) {
      if (attempt.seemsDropped) attempt.release();
    }
  }

  /** A server that has left the ring is neither ejected nor back. */
  #announce(
    type: "ejection" | "return",
    choice: Choice<T>,
    error?: unknown,
  ): void {
    if (!this.#roster.holds(choice)) return;
    this.#roster.reweigh();
    this.#report(type, choice, error);
  }

  #report(
    type: BalancerEvent["type"],
    { server, address }: Choice<T>,
    error: unknown,
  ): void {
    const { onEvent } = this.#settings;
    if (onEvent) report(onEvent, { type, server, address, error });
  }
}
