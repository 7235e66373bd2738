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

  /** Tries these servers. Gives those that have answered since the last call. */
  async answering(addresses: string[]): Promise<string[]> {
    const untried = addresses.filter((each) => !this.#beingTried.has(each));
    const tries = Promise.all(untried.map((address) => this.#try(address)));
    await waitAtMost(MAX_WAIT_MS, tries);
    const answered = addresses.filter((each) => this.#haveAnswered.has(each));
    this.#haveAnswered.clear();
    return answered;
  }
}
