import type { SqlEngine } from "./sql_tables.ts";

interface Job {
  work(): void;
  resolve(): void;
  reject(error: unknown): void;
}

/** Lets the writes that arrive together share one flush to the disk. */
export class GroupCommit {
  readonly #engine: SqlEngine;
  #waiting: Job[] = [];

  constructor(engine: SqlEngine) {
    this.#engine = engine;
  }

  /** Runs `work` in the next transaction, and resolves once that is committed. */
  run(work: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ work, resolve, reject });
      if (this.#waiting.length > 1) return;
      this.#engine.defer(() => this.#commit(this.#waiting.splice(0)));
    });
  }

  #commit(jobs: Job[]): void {
    try {
      this.#engine.transaction(() => jobs.forEach(({ work }) => work()));
    } catch (error) {
      // One at a time, so that a damaged vbucket fails no other's write.
      if (jobs.length > 1) jobs.forEach((job) => this.#commit([job]));
      else jobs[0].reject(error);
      return;
    }
    for (const { resolve } of jobs) resolve();
  }
}
