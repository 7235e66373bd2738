import type { Dialect } from "../../src/continuum/dialect.ts";
import { ordinaryKey } from "../../src/planning/ordinary_key.ts";

const SIZE = 2 ** 18;

/** Ordinary keys sorted by their hash, to pick some that land in a given arc. */
export class KeyBank {
  /** `hash * SIZE + i` for the key `ordinaryKey(i)`. */
  readonly #entries = new Float64Array(SIZE);

  constructor(dialect: Dialect) {
    for (let i = 0; i < SIZE; i++) {
      this.#entries[i] = (dialect.hash(ordinaryKey(i)) >>> 0) * SIZE + i;
    }
    this.#entries.sort();
  }

  #firstFrom(hash: number): number {
    let [low, high] = [0, SIZE];
    while (low < high) {
      const middle = low + high >> 1;
      if (this.#entries[middle] < hash * SIZE) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Up to `count` keys, spread over the hashes from `start` to before `end`. */
  within(start: number, end: number, count = 1): string[] {
    const first = this.#firstFrom(start);
    const available = this.#firstFrom(end) - first;
    const length = Math.min(count, available);
    return Array.from({ length }, (_, i) => {
      const at = first + Math.floor((i + 0.5) * available / length);
      return ordinaryKey(this.#entries[at] % SIZE);
    });
  }
}

const banks = new Map<unknown, KeyBank>();

export function keyBank(dialect: Dialect): KeyBank {
  const id = dialect.hashName ?? dialect.hash;
  if (!banks.has(id)) banks.set(id, new KeyBank(dialect));
  return banks.get(id)!;
}
