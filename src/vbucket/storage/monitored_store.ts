import { KetamaError } from "../../base/error.ts";
import type { Store, Update } from "./store.ts";

const PAGE_BYTES = 4096;
/** After this long with no failure, any write that succeeds shows a recovery. */
const RECOVERY_MS = 10_000;

function pagesOf({ changes = [] }: Update): number {
  let bytes = 0;
  for (const { value } of changes) bytes += value ? value.length + 1 : 0;
  return Math.ceil(bytes / PAGE_BYTES);
}

/** A store that remembers whether it is failing, as when its disk is full. */
export class MonitoredStore implements Store {
  readonly isTransactional: boolean;
  /** How many calls have failed. Damage has a count of its own. */
  errors = 0;
  readonly #store: Store;
  #hasReadFailed = false;
  #failedWrite?: { pages: number; time: number };

  constructor(store: Store) {
    this.#store = store;
    this.isTransactional = store.isTransactional;
  }

  get isFailing(): boolean {
    return this.#hasReadFailed || this.#failedWrite !== undefined;
  }

  async #read<T>(work: () => Promise<T>): Promise<T> {
    try {
      const result = await work();
      this.#hasReadFailed = false;
      return result;
    } catch (error) {
      if (error instanceof KetamaError) throw error;
      this.errors++;
      this.#hasReadFailed = true;
      throw error;
    }
  }

  async #write(pages: number, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (error instanceof KetamaError) throw error;
      this.errors++;
      pages = Math.max(pages, this.#failedWrite?.pages ?? 0);
      this.#failedWrite = { pages, time: performance.now() };
      throw error;
    }
    const failed = this.#failedWrite;
    if (!failed) return;
    // A full disk may still take a smaller write than the one that failed.
    const isLongAgo = performance.now() - failed.time > RECOVERY_MS;
    if (pages >= failed.pages || (pages > 0 && isLongAgo)) {
      this.#failedWrite = undefined;
    }
  }

  load(vbucket: number): Promise<{ record?: string; seqno: number }> {
    return this.#read(() => this.#store.load(vbucket));
  }

  get(vbucket: number, key: string): Promise<Uint8Array | undefined> {
    return this.#read(() => this.#store.get(vbucket, key));
  }

  keys(vbucket: number): Promise<string[]> {
    return this.#read(() => this.#store.keys(vbucket));
  }

  changedSince(vbucket: number, seqno: number): Promise<string[] | undefined> {
    return this.#read(() => this.#store.changedSince(vbucket, seqno));
  }

  getMap(): Promise<string | undefined> {
    return this.#read(() => this.#store.getMap());
  }

  update(vbucket: number, update: Update): Promise<void> {
    const work = () => this.#store.update(vbucket, update);
    return this.#write(pagesOf(update), work);
  }

  clear(vbucket: number): Promise<void> {
    return this.#write(0, () => this.#store.clear(vbucket));
  }

  setMap(map: string): Promise<void> {
    return this.#write(0, () => this.#store.setMap(map));
  }
}
