// A caller's request, as the origins will get it.
import type { Attempt } from "../attempt.ts";
import { isRefusal, type Runtime } from "../platform.ts";
import { Upload } from "./bodies.ts";
import {
  conditionalOptions,
  type Dispatcher,
  NEXT_WITHOUT_CACHE,
} from "./caching.ts";
import { callerIn, callerInWorkerd } from "./caller.ts";
import { narrowAcceptEncoding } from "./encoding.ts";
import { declaredLength, itemsOf, removeHopByHop } from "./headers.ts";
import { targetOf } from "./origin_url.ts";
import { sentOnceByDeno } from "./send_once.ts";

/** RFC 9110, section 9.2.2: sent twice, these do what they would do once. */
const IDEMPOTENT = ["GET", "HEAD", "OPTIONS", "PUT", "DELETE"];
/** `fetch` throws at these, which must not count against an origin. */
export const FORBIDDEN_METHODS = ["CONNECT", "TRACE", "TRACK"];
/** A body that is declared to be no longer is read whole, and can be sent again. */
const MAX_HELD_BYTES = 64 * 1024;

export interface Outgoing {
  /** The URL that the caller asked for. */
  readonly url: URL;
  /** Its path and query. */
  readonly target: string;
  readonly method: string;
  /** A `Map`, which costs much less to make and change than `Headers`. */
  readonly headers: Map<string, string>;
  /** `null` until {@linkcode takeBody} has given it. */
  body: ArrayBuffer | Upload | null;
  /** The handler's arguments after the request, such as a Worker's `env`. */
  readonly args: unknown[];
  readonly runtime: Runtime;
}

export function hasBody(request: Request): boolean {
  const { method } = request;
  return method !== "GET" && method !== "HEAD" && !!request.body;
}

export function outgoingOf(
  request: Request,
  { runtime, args }: { runtime: Runtime; args: unknown[] },
): Outgoing {
  const { method } = request;
  const url = new URL(request.url);
  const headers = new Map<string, string>();
  request.headers.forEach((value, name) => headers.set(name, value));
  const isWebSocket = itemsOf(headers.get("upgrade")).includes("websocket");
  removeHopByHop(headers);
  headers.delete("host");
  // The runtime has answered it already, and Node's `fetch` would throw.
  headers.delete("expect");
  headers.set("x-forwarded-host", url.host);
  headers.set("x-forwarded-proto", url.protocol.slice(0, -1));
  const caller = runtime === "workerd"
    ? callerInWorkerd(request)
    : callerIn(args[0], request);
  if (caller) {
    const earlier = headers.get("x-forwarded-for");
    headers.set("x-forwarded-for", earlier ? `${earlier}, ${caller}` : caller);
  }
  if (isWebSocket) headers.set("upgrade", "websocket");
  if (runtime === "deno" || runtime === "node") narrowAcceptEncoding(headers);
  if (!hasBody(request)) headers.delete("content-length");
  return {
    url,
    target: targetOf(url),
    method,
    headers,
    body: null,
    args,
    runtime,
  };
}

/** Reads a short body into memory. A long one, or one of unknown length, streams. */
export async function takeBody(
  { headers }: Outgoing,
  request: Request,
): Promise<Outgoing["body"]> {
  const length = declaredLength(headers);
  if (length !== undefined && length <= MAX_HELD_BYTES) {
    headers.delete("content-length");
    return await request.arrayBuffer();
  }
  // Deno and Node give a stream even to a DELETE that has no body.
  const mayBeEmpty = length === undefined &&
    !request.headers.has("transfer-encoding");
  const upload = new Upload(request.body!);
  return mayBeEmpty && await upload.isEmpty() ? null : upload;
}

/** Whether it is safe to send again even if it has arrived. */
export function isRepeatable({ method, body }: Outgoing): boolean {
  return IDEMPOTENT.includes(method) && !(body instanceof Upload);
}

/** Whether `fetch` failed before it sent anything, and the body is still whole. */
export function isUnsent({ body }: Outgoing, error: unknown): boolean {
  // Any other error is not `fetch`'s own, and may be from work that was begun.
  const isFromFetch = (error as Error | undefined)?.name === "TypeError";
  return isFromFetch && isRefusal(error) &&
    (!(body instanceof Upload) || body.canRestart);
}

/** With the fields that some runtimes' types lack. */
export type Init = RequestInit & {
  duplex?: "half";
  decompress?: boolean;
  dispatcher?: Dispatcher;
  next?: { revalidate: number };
};

export function initOf(outgoing: Outgoing, attempt: Attempt): Init {
  const { method, headers, body, runtime } = outgoing;
  const { signal } = attempt;
  const init: Init = {
    method,
    headers: [...headers],
    signal,
    redirect: "manual",
    next: NEXT_WITHOUT_CACHE,
  };
  if (body instanceof Upload) {
    init.body = body.open(attempt, declaredLength(headers));
    init.duplex = "half";
  } else if (runtime === "deno" && !isRepeatable(outgoing)) {
    Object.assign(init, sentOnceByDeno(body));
  } else if (body) {
    init.body = body;
  }
  if (runtime === "node") Object.assign(init, conditionalOptions(headers));
  return init;
}
