// One request's way through the origins, to the response that the caller gets.
import { hasCode, KetamaError } from "../../base/error.ts";
import type { Server } from "../../continuum/pool.ts";
import type { Key } from "../../hash/key.ts";
import type { Attempt } from "../attempt.ts";
import type { Failover, Success } from "../failover.ts";
import { type Answer, passOn } from "./answer.ts";
import { discard } from "./bodies.ts";
import { isRepeatable, type Outgoing } from "./outgoing.ts";
import { reply } from "./replies.ts";
import type { Sender } from "./sender.ts";
import { isFailure, isTimeout, isWorthPassingOn } from "./statuses.ts";

/** What a router's requests have in common. */
export interface Route<T extends string | Server> {
  readonly failover: Failover<T>;
  readonly send: Sender<T>;
  /**
   * Whether load lasts until a body ends. Only a bound needs that, and a body
   * that no script watches is passed on by the runtime itself.
   */
  readonly countsBodies: boolean;
}

export async function forward<T extends string | Server>(
  outgoing: Outgoing,
  { key, signal, route }: { key: Key; signal: AbortSignal; route: Route<T> },
): Promise<Response> {
  let lastAttempt: Attempt | undefined;
  /** The last attempt's answer, if it was a failure. */
  let failed: Answer | undefined;

  async function work(
    server: T,
    attempt: Attempt,
    address: string,
  ): Promise<Answer> {
    discard(failed?.response);
    failed = undefined;
    lastAttempt = attempt;
    const answer = await route.send(outgoing, { server, address, attempt });
    const { status } = answer.response;
    if (attempt.signal.aborted) {
      // A `fetch` that ignored its signal has answered too late.
      discard(answer.response);
    } else if (isFailure(status)) {
      failed = answer;
      throw new KetamaError("bad-status", `it answered with status ${status}`);
    }
    return answer;
  }

  const canRepeat = isRepeatable(outgoing);
  const tries = canRepeat ? undefined : 1;
  let success: Success<Answer>;
  try {
    success = await route.failover.run(key, { work, signal, tries });
  } catch (error) {
    const isExhausted = hasCode(error, "no-answer");
    if (isExhausted && failed && isWorthPassingOn(failed.response, canRepeat)) {
      return passOn(failed, outgoing);
    }
    discard(failed?.response);
    if (signal.aborted) return reply("gone");
    if (lastAttempt?.isCancelled) return reply("badRequest");
    if (!isExhausted && !hasCode(error, "empty-ring")) throw error;
    const isLate = failed
      ? isTimeout(failed.response.status)
      : hasCode(error.cause, "timeout");
    return reply(isLate ? "timeout" : "noAnswer");
  }
  const { result, attempt } = success;
  if (route.countsBodies) return passOn(result, outgoing, attempt);
  attempt.release();
  return passOn(result, outgoing);
}
