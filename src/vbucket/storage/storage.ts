import { refuse } from "../../base/error.ts";

/**
 * Where a host keeps its vbuckets. Any method may be asynchronous. The host
 * makes one call at a time for each vbucket, and acknowledges a write once its
 * call is done.
 */
export interface VBucketStorage {
  /** The key's value, if it has one. */
  get(
    vbucket: number,
    key: string,
  ): Uint8Array | undefined | Promise<Uint8Array | undefined>;
  /** Stores a value. It may keep the bytes, which nobody else will change. */
  set(vbucket: number, key: string, value: Uint8Array): void | Promise<void>;
  /** Removes a key, which may be absent. */
  delete(vbucket: number, key: string): void | Promise<void>;
  /** Every key in the vbucket. */
  keys(vbucket: number): Iterable<string> | Promise<Iterable<string>>;
  /** What `setRecord` last stored for the vbucket, if anything. */
  getRecord(vbucket: number): string | undefined | Promise<string | undefined>;
  /**
   * Stores the host's short note on the vbucket, as durably as its values. After
   * a restart it tells a coordinator whose copy is the true one.
   */
  setRecord(vbucket: number, record: string): void | Promise<void>;
  /** What `setMap` last stored, if anything. */
  getMap?(): string | undefined | Promise<string | undefined>;
  /**
   * Stores the map that the host hands out. Without it, a host that restarts
   * has no map until a coordinator brings it back.
   */
  setMap?(map: string): void | Promise<void>;
}

const METHODS = [
  "get",
  "set",
  "delete",
  "keys",
  "getRecord",
  "setRecord",
] as const;

export function checkStorage(storage: VBucketStorage, action: string): void {
  for (const method of METHODS) {
    if (typeof storage?.[method] === "function") continue;
    refuse("invalid-option", {
      action,
      rule: `storage must have a method ${method}`,
      found: storage,
    });
  }
}

/**
 * Storage in memory, which is a host's default.
 *
 * @example
 * ```ts
 * import { memoryStorage } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const storage = memoryStorage();
 * await storage.set(7, "key", new Uint8Array(1));
 * assert.deepEqual([...await storage.keys(7)], ["key"]);
 * ```
 */
export function memoryStorage(): VBucketStorage {
  const values: Map<string, Uint8Array>[] = [];
  const records: string[] = [];
  let savedMap: string | undefined;
  return {
    get: (vbucket, key) => values[vbucket]?.get(key),
    set(vbucket, key, value) {
      values[vbucket] ??= new Map();
      values[vbucket].set(key, value);
    },
    delete(vbucket, key) {
      values[vbucket]?.delete(key);
    },
    keys: (vbucket) => values[vbucket]?.keys() ?? [],
    getRecord: (vbucket) => records[vbucket],
    setRecord(vbucket, record) {
      records[vbucket] = record;
    },
    getMap: () => savedMap,
    setMap(map) {
      savedMap = map;
    },
  };
}
