import type { VBucketStorage } from "./storage.ts";
import { logLength, type Store, type Update } from "./store.ts";

interface Log {
  /** It names every key that changed after this sequence number. */
  start: number;
  /** Each key's last change, the oldest first. */
  readonly seqnos: Map<string, number>;
}

/** Any storage, with a log of changes that is kept in memory. */
export class PlainStore implements Store {
  readonly isTransactional = false;
  readonly #storage: VBucketStorage;
  readonly #logLength: number;
  readonly #logs = new Map<number, Log>();

  constructor(storage: VBucketStorage, count: number) {
    this.#storage = storage;
    this.#logLength = logLength(count);
  }

  async load(vbucket: number): Promise<{ record?: string; seqno: number }> {
    return { record: await this.#storage.getRecord(vbucket), seqno: 0 };
  }

  async get(vbucket: number, key: string): Promise<Uint8Array | undefined> {
    const value = await this.#storage.get(vbucket, key);
    // A copy, since the storage may hand out the bytes that it keeps.
    return value ? new Uint8Array(value) : undefined;
  }

  async keys(vbucket: number): Promise<string[]> {
    return [...await this.#storage.keys(vbucket)];
  }

  changedSince(vbucket: number, since: number): Promise<string[] | undefined> {
    const log = this.#logs.get(vbucket);
    if (!log || log.start > since) return Promise.resolve(undefined);
    const keys: string[] = [];
    for (const [key, seqno] of log.seqnos) if (seqno > since) keys.push(key);
    return Promise.resolve(keys);
  }

  #note(vbucket: number, key: string, seqno: number): void {
    const log = this.#logs.get(vbucket) ??
      { start: seqno - 1, seqnos: new Map() };
    this.#logs.set(vbucket, log);
    log.seqnos.delete(key);
    log.seqnos.set(key, seqno);
    if (log.seqnos.size < 2 * this.#logLength) return;
    for (const [oldKey, oldSeqno] of log.seqnos) {
      if (log.seqnos.size === this.#logLength) break;
      log.seqnos.delete(oldKey);
      log.start = Math.max(log.start, oldSeqno);
    }
  }

  async update(vbucket: number, update: Update): Promise<void> {
    const { changes = [], seqno, restartsLog, record } = update;
    for (const { key, value } of changes) {
      // Noted first: a write that fails may have happened all the same.
      this.#note(vbucket, key, seqno);
      if (value) await this.#storage.set(vbucket, key, value);
      else await this.#storage.delete(vbucket, key);
    }
    if (restartsLog) {
      this.#logs.set(vbucket, { start: seqno, seqnos: new Map() });
    }
    if (record !== undefined) await this.#storage.setRecord(vbucket, record);
  }

  async clear(vbucket: number): Promise<void> {
    this.#logs.delete(vbucket);
    for (const key of await this.keys(vbucket)) {
      await this.#storage.delete(vbucket, key);
    }
  }

  async getMap(): Promise<string | undefined> {
    return await this.#storage.getMap?.();
  }

  async setMap(map: string): Promise<void> {
    await this.#storage.setMap?.(map);
  }
}
