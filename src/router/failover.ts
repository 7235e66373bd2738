// The loop under both `Balancer` and `createRouter`: choose a server, try it,
// learn from the outcome, and go on to the next.
import { KetamaError } from "../base/error.ts";
import { printable } from "../base/printable.ts";
import type { Server } from "../continuum/pool.ts";
import type { Key } from "../hash/key.ts";
import { Attempt } from "./attempt.ts";
import { describeError, report } from "./events.ts";
import { type Failure, hasElapsed } from "./health.ts";
import type {
  BalancerEvent,
  RingSource,
  ServerState,
  Settings,
} from "./options.ts";
import { currentRuntime } from "./platform.ts";
import { type Choice, Selector } from "./selector.ts";

export interface Job<T, R> {
  work(choice: Choice<T>, attempt: Attempt): R | Promise<R>;
  signal?: AbortSignal;
  tries?: number;
  timeout?: number;
  /** Whether the work may go to another server after this error. By default it may. */
  canRetry?(error: unknown): boolean;
}

/** The attempt still holds its unit of load, and is for the caller to end. */
export interface Success<R> {
  result: R;
  attempt: Attempt;
}

type FailedChoice<T> = Choice<T> & Failure;

const SWEEP_INTERVAL_MS = 1000;

export class Failover<T extends string | Server> {
  readonly #settings: Settings<T>;
  readonly #selector: Selector<T>;
  /**
   * The attempts that hold load, in workerd alone: when a caller goes, it may
   * drop the request without running any more of its code.
   */
  readonly #open: Set<Attempt> | undefined;
  #sweptAt = 0;
  /** The highest serial of an attempt that was answered. */
  #lastAnswered = 0;

  constructor(source: RingSource<T>, settings: Settings<T>) {
    this.#settings = settings;
    this.#selector = new Selector(source, settings);
    this.#open = currentRuntime() === "workerd" ? new Set() : undefined;
  }

  state(): ServerState<T>[] {
    this.#releaseDropped();
    return this.#selector.state();
  }

  async run<R>(key: Key, job: Job<T, R>): Promise<Success<R>> {
    this.#releaseDropped();
    const { work, signal, canRetry } = job;
    const failures: FailedChoice<T>[] = [];
    const tried: string[] = [];
    let triesLeft = job.tries ?? this.#settings.tries;
    let isAnswered = false;
    try {
      while (triesLeft > 0) {
        signal?.throwIfAborted();
        const choice = this.#selector.choose(key, tried);
        if (!choice) break;
        const { address, health, serial } = choice;
        const earlier = tried.length === 0 && health.toExplain(choice.hash);
        tried.push(address);
        if (earlier && !this.#selector.haveMostFailed(serial)) {
          failures.push(earlier);
          continue;
        }
        triesLeft--;
        const lastAnswered = this.#lastAnswered;
        const attempt = this.#begin(choice, job);
        try {
          const result = await attempt.race(() => work(choice, attempt));
          isAnswered = true;
          this.#lastAnswered = Math.max(this.#lastAnswered, serial);
          if (health.succeed(serial)) {
            this.#selector.recount();
            this.#report("return", choice);
          }
          return { result, attempt };
        } catch (error) {
          if (attempt.isCancelled) throw error;
          health.fail(serial);
          attempt.end();
          failures.push({
            ...choice,
            error,
            at: Date.now(),
            lastAnswered,
          });
          this.#report("failure", choice, error);
          if (canRetry && !canRetry(error)) break;
        }
      }
      throw noAnswer(failures);
    } finally {
      if (failures.length > 0) this.#assignBlame(failures, isAnswered);
    }
  }

  #assignBlame(failures: FailedChoice<T>[], isAnswered: boolean): void {
    const unanswered = failures.length > 1 ? "failed" : "unknown";
    // In a pool of one, no other server could show that the key is at fault.
    const outcome = isAnswered || this.#selector.size === 1
      ? "answered"
      : unanswered;
    const ejections = failures.filter((each) =>
      each.health.blame(each, outcome)
    );
    this.#selector.recount();
    for (const each of ejections) this.#report("ejection", each, each.error);
  }

  #begin(
    { address, health, serial, isProbe }: Choice<T>,
    { signal, timeout = this.#settings.timeout }: Job<T, unknown>,
  ): Attempt {
    const attempt = new Attempt({
      timeout,
      signal,
      onRelease: () => {
        this.#selector.loads.add(address, -1);
        this.#open?.delete(attempt);
        if (health.probe === serial) health.probe = undefined;
      },
    });
    this.#selector.loads.add(address, 1);
    this.#open?.add(attempt);
    if (isProbe) health.probe = serial;
    return attempt;
  }

  #releaseDropped(): void {
    if (!this.#open || !hasElapsed(this.#sweptAt, SWEEP_INTERVAL_MS)) return;
    this.#sweptAt = Date.now();
    for (const attempt of this.#open) {
      if (attempt.seemsDropped) attempt.release();
    }
  }

  #report(
    type: BalancerEvent["type"],
    choice: Choice<T>,
    error?: unknown,
  ): void {
    const { onEvent } = this.#settings;
    const { server, address } = choice;
    // A server that has left the ring is neither ejected nor back.
    if (onEvent && (type === "failure" || this.#selector.holds(choice))) {
      report(onEvent, { type, server, address, error });
    }
  }
}

function noAnswer(
  failures: { address: string; error: unknown }[],
): KetamaError {
  const cause = failures.at(-1)?.error;
  const tried = failures.map(({ address }) => printable(address));
  const reason = tried.length === 0
    ? "every server that may have the key is down"
    : `tried ${tried.join(", ")}, and the last failed with: ${
      describeError(cause)
    }`;
  return new KetamaError("no-answer", `Cannot get an answer: ${reason}`, {
    cause,
  });
}
