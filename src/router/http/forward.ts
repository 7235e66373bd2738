// One request's way through the origins, to the response that the caller gets.
import { hasCode, KetamaError } from "../../base/error.ts";
import type { Server } from "../../continuum/pool.ts";
import type { Key } from "../../hash/key.ts";
import type { Attempt } from "../attempt.ts";
import type { Failover, Success } from "../failover.ts";
import type { Settings } from "../options.ts";
import type { Choice } from "../selector.ts";
import { type Answer, passOn } from "./answer.ts";
import { discard } from "./bodies.ts";
import { isRepeatable, isUnsent, type Outgoing } from "./outgoing.ts";
import { reply } from "./replies.ts";
import { createSender, type Fetcher } from "./sender.ts";
import { failureTest, isTimeout, isWorthPassingOn } from "./statuses.ts";

export type Forwarder = (
  outgoing: Outgoing,
  request: { key: Key; signal: AbortSignal; timeout?: number },
) => Promise<Response>;

export function createForwarder<T extends string | Server>(
  failover: Failover<T>,
  options: Pick<Settings<T>, "factor" | "failover"> & {
    failStatuses?: Iterable<number>;
    fetch?: Fetcher<T>;
  },
): Forwarder {
  const send = createSender(failover.state(), options.fetch);
  const isFailure = failureTest(options.failStatuses);
  return async (outgoing, { key, signal, timeout }) => {
    let lastAttempt: Attempt | undefined;
    /** The last attempt's answer, if it was a failure. */
    let failed: Answer | undefined;

    async function work(choice: Choice<T>, attempt: Attempt): Promise<Answer> {
      discard(failed?.response);
      failed = undefined;
      lastAttempt = attempt;
      const answer = await send(outgoing, choice, attempt);
      const { status } = answer.response;
      if (attempt.signal.aborted) {
        // A `fetch` that ignored its signal has answered too late.
        discard(answer.response);
      } else if (isFailure(status)) {
        failed = answer;
        throw new KetamaError(
          "bad-status",
          `it answered with status ${status}`,
        );
      }
      return answer;
    }

    const canRepeat = isRepeatable(outgoing);
    const canRetry = (error: unknown) => canRepeat || isUnsent(outgoing, error);
    let success: Success<Answer>;
    try {
      success = await failover.run(key, {
        work,
        signal,
        timeout,
        canRetry,
      });
    } catch (error) {
      const isExhausted = hasCode(error, "no-answer");
      const canFailOver = canRepeat && options.failover !== false;
      if (
        isExhausted && failed && isWorthPassingOn(failed.response, canFailOver)
      ) {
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
    // Only a bound needs the load to last until the body ends.
    if (options.factor < Infinity) return passOn(result, outgoing, attempt);
    attempt.release();
    return passOn(result, outgoing);
  };
}
