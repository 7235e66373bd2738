// Whether one server is up. No timer runs: the clock is read when a request asks.
import type { ServerState } from "./options.ts";

/** Whether so many milliseconds have passed. A clock set back counts as yes. */
export function hasElapsed(since: number, duration: number): boolean {
  const elapsed = Date.now() - since;
  return elapsed >= duration || elapsed < 0;
}

/**
 * ```text
 * up ── maxFails failures ──▶ ejected ── failTimeout, a request ──▶ probing
 * ▲                              ▲──────────── it fails ──────────────┤
 * └─────────────────────────────────────────── it succeeds ───────────┘
 * ```
 */
export class Health {
  status: ServerState["status"] = "up";
  fails = 0;
  /**
   * Goes up at each ejection and return. An attempt that began in an earlier
   * era says nothing of the server as it is now.
   */
  era = 0;
  #ejectedAt = 0;
  readonly #maxFails: number;
  readonly #failTimeout: number;

  constructor(rules: { maxFails: number; failTimeout: number }) {
    this.#maxFails = rules.maxFails || Infinity;
    this.#failTimeout = rules.failTimeout;
  }

  get isDueForProbe(): boolean {
    return this.status === "ejected" &&
      hasElapsed(this.#ejectedAt, this.#failTimeout);
  }

  beginProbe(): void {
    this.status = "probing";
  }

  /** After a probe that gave no verdict, the next request is the probe. */
  endProbe(era: number): void {
    if (era === this.era) this.status = "ejected";
  }

  /** @returns Whether this brought the server back. */
  succeed(era: number): boolean {
    if (era !== this.era) return false;
    this.fails = 0;
    if (this.status === "up") return false;
    this.status = "up";
    this.era++;
    return true;
  }

  /** @returns Whether this ejected the server. */
  fail(era: number): boolean {
    if (era !== this.era) return false;
    this.fails++;
    if (this.fails < this.#maxFails) return false;
    this.#ejectedAt = Date.now();
    if (this.status !== "up") return false;
    this.status = "ejected";
    this.era++;
    return true;
  }
}
