// One request to one origin, by the runtime's `fetch` or by the user's.
import { refuse } from "../../base/error.ts";
import type { Attempt } from "../attempt.ts";
import { guardsHeaders, type Runtime } from "../platform.ts";
import type { Answer } from "./answer.ts";
import { forgoSpareCopy } from "./bodies.ts";
import { isDecoded } from "./encoding.ts";
import { baseOf, refuseAddress } from "./origin_url.ts";
import { initOf, type Outgoing } from "./outgoing.ts";

export type Fetcher<T> = (
  request: Request,
  server: T,
) => Response | Promise<Response>;

export type Sender<T> = (
  outgoing: Outgoing,
  to: { server: T; address: string; attempt: Attempt },
) => Promise<Answer>;

/** Keeps the memory of a pool whose addresses keep changing within bounds. */
const MOST_REMEMBERED_BASES = 4096;

/** {@linkcode baseOf}, without parsing an address at every request. */
function rememberBases(): typeof baseOf {
  const bases = new Map<string, string | undefined>();
  return (address) => {
    if (!bases.has(address)) {
      if (bases.size === MOST_REMEMBERED_BASES) bases.clear();
      bases.set(address, baseOf(address));
    }
    return bases.get(address);
  };
}

export function sendByRuntime<T>(runtime: Runtime): Sender<T> {
  const findBase = rememberBases();
  const isEditable = runtime === "bun" && !guardsHeaders();
  return async (outgoing, { address, attempt }) => {
    const base = findBase(address) ?? refuseAddress(address);
    const init = initOf(outgoing, { attempt, runtime });
    const sent = outgoing.headers;
    // Bun can leave a body compressed, for a caller that knows of codings.
    const staysEncoded = runtime === "bun" &&
      (sent.has("accept-encoding") || sent.has("range"));
    if (staysEncoded) init.decompress = false;
    if (runtime === "node" && init.body instanceof ReadableStream) {
      forgoSpareCopy(init.body);
    }
    const response = await fetch(base + outgoing.target, init);
    return {
      response,
      base,
      isDecoded: !staysEncoded && isDecoded(response, { runtime, sent }),
      isEditable,
    };
  };
}

export function sendByUser<T>(
  fetcher: Fetcher<T>,
  runtime: Runtime,
): Sender<T> {
  const findBase = rememberBases();
  return async (outgoing, { server, address, attempt }) => {
    // Here an address may be any name, such as that of a Durable Object.
    const base = findBase(address) ?? outgoing.url.origin;
    const init = initOf(outgoing, { attempt, runtime });
    const request = new Request(base + outgoing.target, init);
    // Next.js looks for this on a request too, but `new Request` drops it.
    Object.assign(request, { next: init.next });
    // On Node a request that has been collected no longer passes an abort on.
    attempt.signal.addEventListener("abort", () => request);
    const response = await fetcher(request, server);
    if (!response?.headers || !response.status) {
      refuse("invalid-option", {
        action: "forward the request",
        rule: "the fetch option gives a Response with a status",
        found: response,
      });
    }
    if (response.bodyUsed || response.body?.locked) {
      refuse("invalid-option", {
        action: "forward the request",
        rule: "the fetch option gives a Response whose body is unread",
        remedy: "read response.clone() instead",
      });
    }
    const sent = request.headers;
    return {
      response,
      base,
      isDecoded: isDecoded(response, { runtime, sent }),
      isEditable: false,
    };
  };
}
