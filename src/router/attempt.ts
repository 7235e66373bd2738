// One try at one server: its signal, its timer and its unit of load.
import { KetamaError } from "../base/error.ts";
import { hasElapsed } from "./health.ts";

/** How late a timer may be, and how long a body may pause, in a live request. */
const TIMER_GRACE_MS = 1000;
const MAX_PAUSE_MS = 60_000;

interface AttemptOptions {
  timeout: number;
  /** The caller's. */
  signal: AbortSignal | undefined;
  /** Gives the unit of load back. It is called once. */
  onRelease(): void;
}

export class Attempt {
  /** Whether the caller's side ended it, so that the server is not to blame. */
  isCancelled = false;
  /** When it last showed that it is alive. */
  activeAt: number = Date.now();
  readonly #options: AttemptOptions;
  readonly #controller = new AbortController();
  readonly #onAbort = (): void => this.cancel(this.#options.signal!.reason);
  #isReleased = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Set only while the server's answer is awaited. */
  #reject: ((reason: unknown) => void) | undefined;

  constructor(options: AttemptOptions) {
    this.#options = options;
    options.signal?.addEventListener("abort", this.#onAbort);
  }

  /** Aborts at the timeout, and when the caller gives up. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Whether its timer has failed to fire, or its body has long stood still. */
  get seemsDropped(): boolean {
    const silence = this.#timer === undefined
      ? MAX_PAUSE_MS
      : this.#options.timeout + TIMER_GRACE_MS;
    return hasElapsed(this.activeAt, silence);
  }

  /** The work's result. It rejects on time even if the work ignores `signal`. */
  async race<R>(work: () => R | Promise<R>): Promise<R> {
    try {
      return await new Promise<R>((resolve, reject) => {
        this.#reject = reject;
        this.restartTimer();
        Promise.resolve(work()).then(resolve, reject);
      });
    } finally {
      this.#reject = undefined;
      this.stopTimer();
    }
  }

  /** For while it is the caller that keeps the server waiting. */
  stopTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /** Gives the server the whole timeout again, if it has yet to answer. */
  restartTimer(): void {
    const { timeout } = this.#options;
    this.stopTimer();
    if (!this.#reject || timeout === Infinity) return;
    this.#timer = setTimeout(() => {
      const message = `no answer came within ${timeout} ms`;
      this.#abort(new KetamaError("timeout", message));
    }, timeout);
  }

  #abort(reason: unknown): void {
    this.#reject?.(reason);
    this.#controller.abort(reason);
  }

  /** Ends it for a cause on the caller's side. */
  cancel(reason: unknown): void {
    this.isCancelled = true;
    this.#abort(reason);
    this.end();
  }

  /** Gives the unit of load back. The caller's abort still reaches the server. */
  release(): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.#options.onRelease();
  }

  end(): void {
    this.#options.signal?.removeEventListener("abort", this.#onAbort);
    this.release();
  }
}
