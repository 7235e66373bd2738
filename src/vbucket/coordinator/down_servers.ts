import type { KetamaError } from "../../base/error.ts";
import type { Connect } from "../protocol.ts";
import { waitAtMost } from "../sleep.ts";

/** A server that has come back answers within this, or else joins a later round. */
const MAX_WAIT_MS = 100;

/** The servers that a coordinator has found down. It tries them, but does not wait. */
export class DownServers {
  readonly #connect: Connect;
  readonly #beingTried = new Set<string>();
  readonly #haveAnswered = new Set<string>();

  constructor(connect: Connect) {
    this.#connect = connect;
  }

  async #try(address: string): Promise<void> {
    this.#beingTried.add(address);
    try {
      await this.#connect(address).status([0]);
      this.#haveAnswered.add(address);
    } catch {
      // It is still down.
    } finally {
      this.#beingTried.delete(address);
    }
  }

  /** Those of the last round's silent servers that have not answered since. */
  async among(
    silent: ReadonlyMap<string, KetamaError>,
  ): Promise<Map<string, KetamaError>> {
    const untried = [...silent.keys()].filter((a) => !this.#beingTried.has(a));
    const tries = Promise.all(untried.map((address) => this.#try(address)));
    await waitAtMost(MAX_WAIT_MS, tries);
    const down = [...silent].filter(([a]) => !this.#haveAnswered.has(a));
    this.#haveAnswered.clear();
    return new Map(down);
  }
}
