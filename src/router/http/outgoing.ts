// A caller's request, as the origins will get it.
import type { Attempt } from "../attempt.ts";
import type { Runtime } from "../platform.ts";
import { unlessEmpty, upload } from "./bodies.ts";
import {
  conditionalOptions,
  type Dispatcher,
  NEXT_WITHOUT_CACHE,
} from "./caching.ts";
import { narrowAcceptEncoding } from "./encoding.ts";
import { declaredLength, itemsOf, removeHopByHop } from "./headers.ts";
import { targetOf } from "./origin_url.ts";
import { sentOnceByDeno } from "./send_once.ts";

/** RFC 9110, section 9.2.2: sent twice, these do what they would do once. */
const IDEMPOTENT = ["GET", "HEAD", "OPTIONS", "PUT", "DELETE"];
/** `fetch` throws at these, which must not count against an origin. */
export const FORBIDDEN_METHODS = ["CONNECT", "TRACE", "TRACK"];
/** A body that is declared to be no longer is read whole, and can be sent again. */
const LONGEST_HELD_BODY = 64 * 1024;

export interface Outgoing {
  /** The URL that the caller asked for. */
  readonly url: URL;
  /** Its path and query. */
  readonly target: string;
  readonly method: string;
  /** A `Map`, which costs much less to make and change than `Headers`. */
  readonly headers: Map<string, string>;
  body: ArrayBuffer | ReadableStream<Uint8Array> | null;
}

export function outgoingOf(request: Request, runtime: Runtime): Outgoing {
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
  if (isWebSocket) headers.set("upgrade", "websocket");
  if (runtime === "deno" || runtime === "node") narrowAcceptEncoding(headers);
  const body = method === "GET" || method === "HEAD" ? null : request.body;
  if (!body) headers.delete("content-length");
  return { url, target: targetOf(url), method, headers, body };
}

/** Reads a short body into memory. A long one, or one of unknown length, streams. */
export async function holdShortBody(
  { headers }: Outgoing,
  request: Request,
): Promise<Outgoing["body"]> {
  const length = declaredLength(headers);
  if (length !== undefined && length <= LONGEST_HELD_BODY) {
    headers.delete("content-length");
    return await request.arrayBuffer();
  }
  // Deno and Node give a stream even to a DELETE that has no body.
  const mayBeEmpty = length === undefined &&
    !request.headers.has("transfer-encoding");
  return mayBeEmpty ? await unlessEmpty(request.body!) : request.body;
}

export function isRepeatable({ method, body }: Outgoing): boolean {
  return IDEMPOTENT.includes(method) && !(body instanceof ReadableStream);
}

/** With the fields that some runtimes' types lack. */
export type Init = RequestInit & {
  duplex?: "half";
  decompress?: boolean;
  dispatcher?: Dispatcher;
  next?: { revalidate: number };
};

export function initOf(
  outgoing: Outgoing,
  { attempt, runtime }: { attempt: Attempt; runtime: Runtime },
): Init {
  const { method, headers, body } = outgoing;
  const { signal } = attempt;
  const init: Init = {
    method,
    headers: [...headers],
    body,
    signal,
    redirect: "manual",
    next: NEXT_WITHOUT_CACHE,
  };
  if (body instanceof ReadableStream) {
    init.body = upload(body, attempt, declaredLength(headers));
    init.duplex = "half";
  } else if (runtime === "deno" && !isRepeatable(outgoing)) {
    Object.assign(init, sentOnceByDeno(body));
  }
  if (runtime === "node") Object.assign(init, conditionalOptions(headers));
  return init;
}
