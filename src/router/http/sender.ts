// One request to one origin, by the runtime's `fetch` or by the user's.
import { refuse } from "../../base/error.ts";
import type { Attempt } from "../attempt.ts";
import { currentRuntime, guardsHeaders } from "../platform.ts";
import type { Answer } from "./answer.ts";
import { forgoSpareCopy } from "./bodies.ts";
import { isDecoded } from "./encoding.ts";
import type { Fields } from "./headers.ts";
import { baseFinder, refuseAddress } from "./origin_url.ts";
import { initOf, type Outgoing } from "./outgoing.ts";

export type Fetcher<T> = (
  request: Request,
  server: T,
  ...args: unknown[]
) => Response | Promise<Response>;

export type Sender<T> = (
  outgoing: Outgoing,
  to: { server: T; address: string },
  attempt: Attempt,
) => Promise<Answer>;

/** @param origins Those known at the start, whose addresses are checked at once. */
export function createSender<T>(
  origins: readonly { address: string }[],
  fetcher: Fetcher<T> | undefined,
): Sender<T> {
  const findBase = baseFinder();
  for (const { address } of origins) {
    if (!findBase(address) && !fetcher) refuseAddress(address);
  }
  const isEditable = !fetcher && currentRuntime() === "bun" && !guardsHeaders();
  return async (outgoing, { server, address }, attempt) => {
    const { runtime, target } = outgoing;
    // With a fetcher an address may be any name, such as a Durable Object's.
    const base = findBase(address) ??
      (fetcher ? outgoing.url.origin : refuseAddress(address));
    const init = initOf(outgoing, attempt);
    let sent: Fields = outgoing.headers;
    let response: Response;
    if (fetcher) {
      const request = new Request(base + target, init);
      // Next.js looks for this on a request too, but `new Request` drops it.
      Object.assign(request, { next: init.next });
      // On Node a request that has been collected no longer passes an abort on.
      attempt.signal.addEventListener("abort", () => request);
      response = await fetcher(request, server, ...outgoing.args);
      checkResponse(response);
      sent = request.headers;
    } else {
      // Bun can leave a body compressed, for a caller that knows of codings.
      if (
        runtime === "bun" && (sent.has("accept-encoding") || sent.has("range"))
      ) {
        init.decompress = false;
      }
      if (runtime === "node" && init.body instanceof ReadableStream) {
        forgoSpareCopy(init.body, attempt);
      }
      response = await fetch(base + target, init);
    }
    return {
      response,
      base,
      isDecoded: init.decompress !== false &&
        isDecoded(response, { runtime, sent }),
      isEditable,
    };
  };
}

function checkResponse(response: Response): void {
  if (!response?.headers || !response.status) {
    refuse("invalid-option", {
      action: "forward the request",
      rule: "the fetch option must give a Response with a status",
      found: response,
    });
  }
  if (response.bodyUsed || response.body?.locked) {
    refuse("invalid-option", {
      action: "forward the request",
      rule: "the fetch option must give a Response whose body is unread",
      remedy: "read response.clone() instead",
    });
  }
}
