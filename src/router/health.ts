// Whether one server is up. No timer runs: the clock is read when a request asks.
import { isRefusal } from "./platform.ts";

/** Whether so many milliseconds have passed. A clock set back counts as yes. */
export function hasElapsed(since: number, duration: number): boolean {
  const elapsed = Date.now() - since;
  return elapsed >= duration || elapsed < 0;
}

let lastSerial = 0;

/** Orders attempts by when they began, which the clock is too coarse for. */
export function nextSerial(): number {
  return ++lastSerial;
}

/** An attempt that failed. */
export interface Failure {
  readonly serial: number;
  /** The highest serial that any server had answered when this attempt began. */
  readonly lastAnswered: number;
  /** The key's. */
  readonly hash: number;
  readonly isProbe: boolean;
  readonly error: unknown;
  readonly at: number;
}

/** How a failure's request ended, which shows whose fault the failure was. */
export type Outcome =
  /** Another server answered: the fault is this server's. */
  | "answered"
  /** It failed on other servers too: the fault is the key's or the pool's. */
  | "failed"
  /** It went to no other server, as a POST does not: the fault may be anyone's. */
  | "unknown";

interface Rules {
  readonly maxFails: number;
  readonly failTimeout: number;
}

/**
 * ```text
 * up ── maxFails strikes ──▶ ejected ── failTimeout, a request ──▶ probing
 * ▲                             ▲──────────── it fails ──────────────┤
 * └────────────────────────────────────────── it succeeds ───────────┘
 * ```
 *
 * A *strike* is a failure that is blamed on the server.
 */
export class Health<F extends Failure> {
  isEjected = false;
  /** An ejected server still does while the fault may be the whole pool's. */
  takesKeys = true;
  /** Failures in a row, whoever is to blame. */
  fails = 0;
  /** The serial of the probe that is out. */
  probe: number | undefined;
  /**
   * Set if it was ejected before any other server had answered a later attempt,
   * so that the whole pool may have been failing: the serial of its last answer.
   */
  doubtSince: number | undefined;
  #strikes = 0;
  #firstStrike = Infinity;
  /** A serial that was taken when it last failed. */
  #lastFailure = 0;
  /** The last failure whose outcome was unknown, and how often in a row its key had one. */
  #unexplained: F | undefined;
  #repeats = 0;
  /** Attempts with lower serials say nothing of the server as it is now. */
  #failuresCountFrom = nextSerial();
  #successesCountFrom = 0;
  #waitingSince = 0;
  readonly #rules: Rules;

  constructor(rules: Rules) {
    this.#rules = rules;
  }

  get isDueForProbe(): boolean {
    return !this.takesKeys && !this.probe &&
      hasElapsed(this.#waitingSince, this.#rules.failTimeout);
  }

  /** Whether it is failing, or has failed since this attempt began. */
  hasFailedSince(serial: number): boolean {
    return this.fails > 0 || this.#lastFailure > serial;
  }

  /**
   * The last failure of a key that keeps failing here and is tried nowhere else.
   * Its next request should go on to another server, to show whose fault it is.
   */
  toExplain(hash: number): F | undefined {
    const last = this.#unexplained;
    const isDue = last?.hash === hash &&
      this.#repeats >= this.#rules.maxFails &&
      !hasElapsed(last.at, this.#rules.failTimeout);
    if (isDue) return last;
  }

  /** @returns Whether this brought the server back. */
  succeed(serial: number): boolean {
    if (serial < this.#successesCountFrom) return false;
    const wasEjected = this.isEjected;
    this.isEjected = false;
    this.takesKeys = true;
    this.fails = this.#strikes = 0;
    this.#firstStrike = Infinity;
    this.probe = this.#unexplained = undefined;
    this.#failuresCountFrom = Math.max(this.#failuresCountFrom, serial);
    return wasEjected;
  }

  /** To be called as an attempt fails, and `blame` when its request has ended. */
  fail(serial: number): void {
    this.#lastFailure = nextSerial();
    if (serial < this.#failuresCountFrom) return;
    this.fails++;
    if (serial === this.probe) this.#waitingSince = Date.now();
  }

  /** @returns Whether this ejected the server. */
  blame(failure: F, outcome: Outcome): boolean {
    const { serial, hash } = failure;
    if (serial < this.#failuresCountFrom) return false;
    const isExplained = failure === this.#unexplained;
    // No key can make a server refuse a connection.
    const mayBeKeyFault = outcome !== "answered" && !isRefusal(failure.error);
    if (mayBeKeyFault && outcome === "failed") {
      if (isExplained) this.#repeats = 0;
      // It says nothing of the server, so the next request probes.
      if (failure.isProbe) this.#waitingSince = -Infinity;
      return false;
    }
    if (!this.takesKeys) return false;
    if (mayBeKeyFault && !this.isEjected) {
      const isRepeat = this.#unexplained?.hash === hash;
      this.#unexplained = failure;
      this.#repeats = isRepeat ? this.#repeats + 1 : 1;
      // One key is one strike, however often it fails.
      if (isRepeat) return false;
    }
    this.#firstStrike = Math.min(this.#firstStrike, serial);
    if (++this.#strikes < this.#rules.maxFails && !isExplained) return false;
    return this.#eject(failure, outcome);
  }

  #eject({ at, lastAnswered }: F, outcome: Outcome): boolean {
    const wasEjected = this.isEjected;
    this.isEjected = true;
    this.takesKeys = false;
    this.#waitingSince = at;
    this.#unexplained = undefined;
    this.doubtSince = lastAnswered < this.#firstStrike
      ? this.#failuresCountFrom
      : undefined;
    this.#failuresCountFrom = this.#successesCountFrom = nextSerial();
    if (this.doubtSince && outcome === "failed") this.keepKeys();
    return !wasEjected;
  }

  /** Lets an ejected server keep its keys until it has `maxFails` new strikes. */
  keepKeys(): void {
    this.takesKeys = true;
    this.#strikes = 0;
    this.#failuresCountFrom = nextSerial();
  }
}
