import type { Dialect } from "../../src/continuum/dialect.ts";
import { ordinaryKey } from "../../src/planning/ordinary_key.ts";

const SIZE = 2 ** 18;
const BUCKET_SHIFT = 16;
/** The first keys of the bank are the sample, which every pool is asked anyway. */
export const SAMPLE_SIZE = 4096;

/** Ordinary keys sorted by their hash, to pick some that land in a given arc. */
export class KeyBank {
  /** `hash * SIZE + i` for the key `ordinaryKey(i)`. */
  readonly #entries = new Float64Array(SIZE);

  /** The first rank in each bucket of hashes. The last two serve the hash 2^32. */
  readonly #starts = new Uint32Array(2 ** (32 - BUCKET_SHIFT) + 2);

  /** The hashes of the sample, in order. */
  readonly sampleHashes: Uint32Array;

  constructor(dialect: Pick<Dialect, "hash">) {
    for (let i = 0; i < SIZE; i++) {
      this.#entries[i] = (dialect.hash(ordinaryKey(i)) >>> 0) * SIZE + i;
    }
    const sample = this.#entries.subarray(0, SAMPLE_SIZE);
    this.sampleHashes = Uint32Array.from(sample, (entry) => entry / SIZE)
      .sort();
    this.#entries.sort();
    for (const entry of this.#entries) {
      this.#starts[((entry / SIZE) >>> BUCKET_SHIFT) + 1]++;
    }
    for (let bucket = 1; bucket < this.#starts.length; bucket++) {
      this.#starts[bucket] += this.#starts[bucket - 1];
    }
  }

  /** The rank of the first key whose hash is at least this one. */
  #firstFrom(hash: number): number {
    const least = hash * SIZE;
    const bucket = Math.floor(hash / 2 ** BUCKET_SHIFT);
    let low = this.#starts[bucket];
    let high = this.#starts[bucket + 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#entries[middle] < least) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #keyAt(rank: number): string {
    return ordinaryKey(this.#entries[rank] % SIZE);
  }

  /** Up to `count` keys, spread over the hashes from `start` to before `end`. */
  within(start: number, end: number, count = 1): string[] {
    const first = this.#firstFrom(start);
    const available = this.#firstFrom(end) - first;
    const taken = Math.min(count, available);
    const keys: string[] = [];
    for (let i = 0; i < taken; i++) {
      keys.push(this.#keyAt(first + Math.floor((i + 0.5) * available / taken)));
    }
    return keys;
  }

  /** Whether some key has exactly this hash. */
  has(hash: number): boolean {
    return this.#entries[this.#firstFrom(hash)] < (hash + 1) * SIZE;
  }

  /** The nearest key under the hash, one on it if there is any, and the nearest over. */
  around(hash: number): string[] {
    const on = this.#firstFrom(hash);
    const over = this.#firstFrom(hash + 1);
    return [...new Set([on - 1, on, over])]
      .filter((rank) => rank >= 0 && rank < SIZE)
      .map((rank) => this.#keyAt(rank));
  }
}

/** A bank has 2 MB, and a program may check ports for as long as it runs. */
const MAX_BANKS = 32;
const banks = new Map<unknown, KeyBank>();

export function keyBank(dialect: Pick<Dialect, "hash" | "hashName">): KeyBank {
  const id = dialect.hashName ?? dialect.hash;
  if (!banks.has(id)) {
    if (banks.size >= MAX_BANKS) banks.clear();
    banks.set(id, new KeyBank(dialect));
  }
  return banks.get(id)!;
}
