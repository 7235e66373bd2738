import { hasCode, KetamaError } from "../../base/error.ts";
import { type Connect } from "../protocol.ts";
import { Problems } from "./problems.ts";
import { type Survey, survey, type SurveyOptions } from "./survey.ts";

export interface RunOptions extends SurveyOptions {
  /** What messages say was being done. */
  action: string;
  signal?: AbortSignal;
}

/** One go at a pool. A failure holds up only the work that needs the same server. */
export class Run {
  readonly connect: Connect;
  readonly signal?: AbortSignal;
  readonly problems: Problems;
  /** A server that falls silent is not waited for again. */
  readonly silent: Map<string, KetamaError>;
  readonly #servers: string[];
  readonly #options: SurveyOptions;

  constructor(servers: Iterable<string>, options: RunOptions) {
    this.connect = options.connect;
    this.signal = options.signal;
    this.problems = new Problems(options.action);
    this.silent = new Map(options.silent);
    this.#servers = [...new Set(servers)];
    this.#options = options;
  }

  async look(): Promise<Survey> {
    this.signal?.throwIfAborted();
    const { silent } = this;
    const seen = await survey(this.#servers, { ...this.#options, silent });
    for (const [address, error] of seen.silent) silent.set(address, error);
    return seen;
  }

  async #findSilent(addresses: string[]): Promise<void> {
    await Promise.all(addresses.map(async (address) => {
      if (this.silent.has(address)) return;
      await this.connect(address).status([0]).catch((error) => {
        if (error instanceof KetamaError) this.silent.set(address, error);
      });
    }));
  }

  /** Does work that needs these servers, unless one is silent. Says whether it was done. */
  async attempt(
    addresses: string[],
    work: () => Promise<unknown>,
  ): Promise<boolean> {
    this.signal?.throwIfAborted();
    const silence = addresses.map((address) => this.silent.get(address))
      .find((error) => error !== undefined);
    try {
      if (silence) throw silence;
      await work();
      return true;
    } catch (error) {
      this.signal?.throwIfAborted();
      if (!(error instanceof KetamaError)) throw error;
      // Damage is the cause that matters, whatever it has aborted.
      const isDamage = hasCode(error.cause, "damaged");
      this.problems.addError(isDamage ? error.cause as KetamaError : error);
      if (!silence && !isDamage) await this.#findSilent(addresses);
      return false;
    }
  }
}
