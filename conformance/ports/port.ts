import { show } from "../../src/base/error.ts";
import type { WeightedServer } from "../../src/continuum/pool.ts";
import { isInheritedName, isUsualKey } from "./keys.ts";

export type Pool = readonly WeightedServer[];

/**
 * A port's lookup: the address that owns a key. It may give `"-"` to refuse a
 * key that is not 1 to 250 printable ASCII characters, as memcached clients do.
 */
export type Lookup = (key: string) => string | Promise<string>;

/**
 * A JavaScript port: it builds a ring for the servers and gives its lookup, or
 * `null` to decline a pool that it cannot express. Either step may be async.
 */
export type Port = (
  servers: WeightedServer[],
) => Lookup | null | Promise<Lookup | null>;

/** A way in which a port fails to answer. */
export type Fault =
  | "not-found"
  | "crashed"
  | "timed-out"
  | "no-answers"
  | "too-few-lines"
  | "too-many-lines"
  | "endless-output"
  | "unknown-server";

export type Reply =
  | {
    readonly status: "answered";
    readonly answers: string[];
    readonly stderr?: string;
  }
  | {
    readonly status: "declined" | "skipped" | Fault;
    readonly detail: string;
    readonly stderr?: string;
  };

/** Puts one pool and its keys to a port. */
export type Ask = (pool: Pool, keys: readonly string[]) => Promise<Reply>;

export interface Limits {
  /** Milliseconds for one pool. */
  readonly timeout: number;
  readonly signal?: AbortSignal;
}

export const REFUSED_KEY = "-";

export function timedOut({ timeout }: Limits): Reply {
  return {
    status: "timed-out",
    detail: `The port had not finished after ${
      timeout / 1000
    } s. If it is only slow, give it a longer timeout.`,
  };
}

/** Every answer must be an address of the pool, or a refusal that is allowed. */
export function checkAnswers(
  pool: Pool,
  keys: readonly string[],
  answers: unknown[],
): Reply {
  const addresses = new Map<unknown, string>(
    pool.map(({ address }) => [address, address]),
  );
  const isAnswer = (answer: unknown, key: string): boolean => {
    if (addresses.has(answer)) return true;
    // Whatever an inherited name gets is a misplaced key, with a known cause.
    return answer === REFUSED_KEY ? !isUsualKey(key) : isInheritedName(key);
  };
  const at = answers.findIndex((answer, i) => !isAnswer(answer, keys[i]));
  if (at < 0) {
    // The pool's own strings take no memory, and compare at once.
    const asText = (answer: unknown): string =>
      addresses.get(answer) ??
        (typeof answer === "string" ? answer : show(answer));
    return { status: "answered", answers: answers.map(asText) };
  }
  return {
    status: "unknown-server",
    detail:
      `The port answered ${show(answers[at])} for the key ${show(keys[at])}. ` +
      `An answer must be an address exactly as the pool has it, such as ${
        show(pool[0].address)
      }.`,
  };
}

/** Asks a function. Only a hang that awaits can be cut short. */
export function askFunction(port: Port, limits: Limits): Ask {
  return async (pool, keys) => {
    let isOver = false;
    const answer = async (): Promise<Reply> => {
      try {
        const lookup = await port(pool.map((server) => ({ ...server })));
        if (lookup === null) {
          return { status: "declined", detail: "The port gave null." };
        }
        if (typeof lookup !== "function") {
          const found = show(lookup);
          return {
            status: "crashed",
            detail:
              `The port gave ${found}, but it must give a function from key to address.`,
          };
        }
        const answers: unknown[] = [];
        for (const key of keys) {
          if (isOver) break;
          const address = lookup(key);
          answers.push(typeof address === "string" ? address : await address);
        }
        return checkAnswers(pool, keys, answers);
      } catch (error) {
        return {
          status: "crashed",
          detail: `The port threw: ${String(error)}`,
        };
      }
    };
    let giveUp!: () => void;
    const late = new Promise<Reply>((resolve) =>
      giveUp = () => resolve(timedOut(limits))
    );
    const timer = setTimeout(giveUp, limits.timeout);
    limits.signal?.addEventListener("abort", giveUp);
    try {
      return await Promise.race([answer(), late]);
    } finally {
      isOver = true;
      clearTimeout(timer);
      limits.signal?.removeEventListener("abort", giveUp);
    }
  };
}
