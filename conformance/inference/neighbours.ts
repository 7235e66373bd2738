import type { Survey } from "./survey.ts";

const CELLS = 2 ** 19;
/** Set where the owner changes. The bits below it are the survey's servers. */
const CHANGE = 0x80;

/** Says in one step whose keys lie on each side of any point. */
export class Neighbours {
  readonly #cells = new Uint8Array(CELLS);
  readonly #cellsPerHash: number;

  constructor({ hashes, owners, space }: Survey) {
    this.#cellsPerHash = CELLS / space;
    const last = hashes.length - 1;
    for (let at = 0; at < last; at++) {
      const [from, to] = [
        this.#cellOf(hashes[at]),
        this.#cellOf(hashes[at + 1]),
      ];
      this.#mark(from, to, owners[at], owners[at + 1]);
    }
    this.#mark(0, this.#cellOf(hashes[0]), owners[last], owners[0]);
    this.#mark(this.#cellOf(hashes[last]), CELLS - 1, owners[last], owners[0]);
  }

  #cellOf(point: number): number {
    return Math.floor((point >>> 0) * this.#cellsPerHash);
  }

  #mark(from: number, to: number, before: number, after: number): void {
    const change = before === after ? 0 : CHANGE;
    const bits = (1 << before) | (1 << after) | change;
    for (let cell = from; cell <= to; cell++) this.#cells[cell] |= bits;
  }

  #bitsAt(point: number): number {
    const cell = this.#cellOf(point);
    return cell < CELLS ? this.#cells[cell] : 0;
  }

  /** Whether the server owns a key next to the point. */
  include(point: number, server: number): boolean {
    return (this.#bitsAt(point) & (1 << server)) !== 0;
  }

  /** The same, and the key on the point's other side is another server's. */
  changeAt(point: number, server: number): boolean {
    return this.include(point, server) && (this.#bitsAt(point) & CHANGE) !== 0;
  }

  /** Whether it owns a key next to the point, or the point may hide between two other servers' keys. */
  allow(point: number, server: number): boolean {
    return (this.#bitsAt(point) & ((1 << server) | CHANGE)) !== 0;
  }
}
