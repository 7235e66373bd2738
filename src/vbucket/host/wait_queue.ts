/** The requests that wait for pending vbuckets. */
export class WaitQueue {
  readonly #capacity: number;
  /** Each request's callback, and the vbucket that it waits for. */
  readonly #waiting = new Map<() => void, number>();

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get size(): number {
    return this.#waiting.size;
  }

  /** Gives true when the vbucket changes; false if time or room runs out. */
  wait(vbucket: number, milliseconds: number): Promise<boolean> {
    if (this.#waiting.size >= this.#capacity || milliseconds <= 0) {
      return Promise.resolve(false);
    }
    return new Promise((resolve) => {
      const leave = (hasChanged = true): void => {
        clearTimeout(timer);
        this.#waiting.delete(leave);
        resolve(hasChanged);
      };
      const timer = setTimeout(() => leave(false), milliseconds);
      this.#waiting.set(leave, vbucket);
    });
  }

  wake(vbucket: number): void {
    for (const [leave, awaited] of this.#waiting) {
      if (awaited === vbucket) leave();
    }
  }
}
