// How failures, ejections and returns are reported.
import { show } from "../base/error.ts";
import { printable } from "../base/printable.ts";
import type { BalancerEvent } from "./options.ts";

/** Node's `fetch` says only "fetch failed", and keeps the reason in `cause`. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return show(error);
  const cause = error.cause instanceof Error ? `: ${error.cause.message}` : "";
  return printable(error.message + cause);
}

const PHRASES = {
  failure: "failed",
  ejection: "is ejected",
  return: "is back",
};

/** Never rejects: a fault in a log must not fail a request, or the process. */
export async function report<T>(
  onEvent: (event: BalancerEvent<T>) => void,
  event: Omit<BalancerEvent<T>, "message">,
): Promise<void> {
  try {
    let message = `${printable(event.address)} ${PHRASES[event.type]}`;
    if (event.type === "failure") message += `: ${describeError(event.error)}`;
    await onEvent({ ...event, message });
  } catch (error) {
    console.error("ketama: onEvent threw", error);
  }
}
