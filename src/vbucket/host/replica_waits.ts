import { lastShared } from "../position.ts";
import type { Position } from "../protocol.ts";

interface Wait {
  /** Where the vbucket stood just after the write. */
  readonly position: Position;
  readonly needed: number;
  /** The addresses of the replicas that have stored it. */
  readonly stored: Set<string>;
  end(): void;
}

/** One write's wait. `stored` gives how many replicas had it when the wait ended. */
export interface ReplicaWait {
  stored: Promise<number>;
  cancel(): void;
}

/** The writes that wait for replicas to store them. */
export class ReplicaWaits {
  readonly #byVBucket = new Map<number, Set<Wait>>();

  has(vbucket: number): boolean {
    return this.#byVBucket.has(vbucket);
  }

  /** Call it in the write's turn, so that no stream carries the write first. */
  add(
    { vbucket, position }: { vbucket: number; position: Position },
    { replicas, timeout }: { replicas: number; timeout: number },
  ): ReplicaWait {
    const waits = this.#byVBucket.get(vbucket) ?? new Set();
    this.#byVBucket.set(vbucket, waits);
    let resolve: (stored: number) => void;
    const stored = new Promise<number>((given) => resolve = given);
    const end = (): void => {
      if (!waits.delete(wait)) return;
      if (waits.size === 0) this.#byVBucket.delete(vbucket);
      clearTimeout(timer);
      resolve(wait.stored.size);
    };
    const wait: Wait = { position, needed: replicas, stored: new Set(), end };
    const timer = setTimeout(end, timeout);
    waits.add(wait);
    return { stored, cancel: end };
  }

  /** Notes that a replica has stored a vbucket's writes up to a position. */
  confirm(replica: string, held: Position & { vbucket: number }): void {
    for (const wait of this.#byVBucket.get(held.vbucket) ?? []) {
      if (lastShared(held, wait.position) !== wait.position.seqno) continue;
      wait.stored.add(replica);
      if (wait.stored.size >= wait.needed) wait.end();
    }
  }

  endAll(): void {
    for (const waits of this.#byVBucket.values()) {
      for (const { end } of waits) end();
    }
  }
}
