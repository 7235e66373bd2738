import { hasCode } from "../../base/error.ts";
import type { Batch, Connect } from "../protocol.ts";
import { sleep } from "../sleep.ts";
import { feed, type LeftOut, screen } from "./feed.ts";
import type { Link } from "./links.ts";
import { Problems } from "./problems.ts";

export interface LinkOptions {
  connect: Connect;
  /** Milliseconds before a failed stream starts again, or an older source is asked again. */
  interval: number;
  /** Milliseconds that a source waits for a change before it answers. */
  wait: number;
  onError?: (error: Error, link: { from: string; to: string }) => void;
}

/** Below the time after which `Bun.serve` cuts off a request, which is about 10 s. */
export const DEFAULT_WAIT_MS = 7000;
/** Changes that no write waits for gather this long, to share a batch and a commit. */
const GATHER_MS = 30;
/** After a write has waited, no change is held back for this long. */
const EAGER_MS = 100;
const MAX_RETRY_MS = 5000;
/** Further down a chain, it is usual to start before the source is filled. */
const QUIET_TRIES_IN_A_CHAIN = 5;

/** One stream of replication, which starts again whenever it fails. */
export class RunningLink {
  readonly link: Link;
  readonly #options: LinkOptions;
  readonly #stopping = new AbortController();
  /** Each is told of a drain that began after it came. */
  readonly #waiters = new Set<() => void>();
  readonly #ended: Promise<void>;
  /** Since all of the link's vbuckets last drained. */
  #failures = 0;
  #lastAwaitedAt = -Infinity;
  #wake?: () => Promise<void>;

  constructor(link: Link, options: LinkOptions) {
    this.link = link;
    this.#options = options;
    this.#ended = this.#keepRunning();
  }

  /** Resolves when the replica has every write so far, or the link is stopped. */
  nextDrain(): Promise<void> {
    if (this.#stopping.signal.aborted) return Promise.resolve();
    this.wake();
    return new Promise((resolve) => this.#waiters.add(resolve));
  }

  /** Ends the source's wait for a change. */
  wake(): void {
    this.#wake?.().catch(() => {});
  }

  stop(): Promise<void> {
    this.#stopping.abort();
    this.wake();
    this.#release([...this.#waiters]);
    return this.#ended;
  }

  #release(waiters: (() => void)[]): void {
    for (const waiter of waiters) {
      this.#waiters.delete(waiter);
      waiter();
    }
  }

  /** Tells of a failure, and gives how long to wait before the next try. */
  #fail(errors: Error[]): number {
    const { from, to, depth } = this.link;
    const { interval, onError } = this.#options;
    const isEarly = depth > 0 && this.#failures < QUIET_TRIES_IN_A_CHAIN;
    for (const error of errors) {
      const isExpected = isEarly && hasCode(error, "wrong-state");
      if (isExpected || this.#stopping.signal.aborted) continue;
      onError?.(error, { from, to });
    }
    const delay = Math.min(interval * 2 ** this.#failures, MAX_RETRY_MS);
    this.#failures++;
    return delay;
  }

  #failFor(leftOut: LeftOut): number {
    const problems = new Problems("replicate");
    for (const [vbucket, problem] of leftOut) problems.add(vbucket, problem);
    return this.#fail(problems.list());
  }

  /** Milliseconds to pause before the next read. */
  #pauseAfter({ drained, changes, marks = [], waits }: Batch): number {
    const now = performance.now();
    if (marks.some(({ awaited }) => awaited)) this.#lastAwaitedAt = now;
    if (!drained || now - this.#lastAwaitedAt < EAGER_MS) return 0;
    const { interval } = this.#options;
    // Further down a chain they have gathered already.
    if (changes.length > 0) {
      return this.link.depth > 0 ? 0 : Math.min(GATHER_MS, interval);
    }
    return waits ? 0 : interval;
  }

  /** Runs until it is stopped, or until a vbucket that was left out can join. */
  async #runStream(): Promise<void> {
    const { connect } = this.#options;
    const { signal } = this.#stopping;
    let waiting = [...this.#waiters];
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isScreeningDue = false;
    try {
      for await (const delivery of feed(this.link, this.#options)) {
        const { batch, leftOut } = delivery;
        if (!batch) return await sleep(this.#failFor(leftOut), signal);
        this.#wake = delivery.wake;
        if (isScreeningDue) {
          const rest = { ...this.link, vbuckets: [...leftOut.keys()] };
          if ((await screen(rest, connect)).pairs.length > 0) return;
          [timer, isScreeningDue] = [undefined, false];
        }
        if (batch.drained && leftOut.size === 0) {
          this.#failures = 0;
          this.#release(waiting);
        } else if (batch.drained) {
          timer ??= setTimeout(() => {
            isScreeningDue = true;
            this.wake();
          }, this.#failFor(leftOut));
        }
        const isAwaited = this.#waiters.size > 0 && leftOut.size === 0;
        const pause = isAwaited ? 0 : this.#pauseAfter(batch);
        if (isAwaited && batch.waits) await delivery.wake?.();
        if (pause > 0) await sleep(pause, signal);
        if (signal.aborted) return;
        waiting = [...this.#waiters];
      }
    } finally {
      clearTimeout(timer);
      this.#wake = undefined;
    }
  }

  async #keepRunning(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      try {
        await this.#runStream();
      } catch (error) {
        await sleep(this.#fail([error as Error]), signal);
      }
    }
  }
}
