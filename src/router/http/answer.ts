// An origin's response, as the caller will get it.
import type { Attempt } from "../attempt.ts";
import type { Runtime } from "../platform.ts";
import { discard, download } from "./bodies.ts";
import { describeAsDecoded } from "./encoding.ts";
import { declaredLength, removeHopByHop } from "./headers.ts";
import { rewriteLocations } from "./locations.ts";
import type { Outgoing } from "./outgoing.ts";
import { reply } from "./replies.ts";

const SWITCHING_PROTOCOLS = 101;
const PARTIAL_CONTENT = 206;
const WITHOUT_BODY = [SWITCHING_PROTOCOLS, 204, 205, 304];
/** `new Response` takes no higher status. */
const MAX_STATUS = 599;

export interface Answer {
  readonly response: Response;
  /** What went before the path in the URL that was fetched. */
  readonly base: string;
  /** Whether `fetch` has decoded the body. */
  readonly isDecoded: boolean;
  /** Whether the response is the router's alone, and its headers can be changed. */
  readonly isEditable: boolean;
}

/**
 * An origin that declares so short a body has made it, and hands it to the
 * socket at once. To watch it would cost over a third of Deno's request rate.
 */
const MAX_UNWATCHED_BYTES = 16 * 1024;

function isWorthWatching(
  { body, status, headers }: Response,
  runtime: Runtime,
): boolean {
  // workerd decodes a body that a script reads, and encodes it again in other bytes.
  if (runtime === "workerd" && headers.has("content-encoding")) return false;
  const length = declaredLength(headers) ?? Infinity;
  return length > MAX_UNWATCHED_BYTES && status <= MAX_STATUS && !!body;
}

/**
 * @param holder An attempt whose load should last as long as the body. Without
 * one the runtime moves the body itself, and no script sees it.
 */
export async function passOn(
  { response, base, isDecoded, isEditable }: Answer,
  { url, method, runtime }: Outgoing,
  holder?: Attempt,
): Promise<Response> {
  const { status } = response;
  const isBroken = isDecoded && status === PARTIAL_CONTENT;
  const hasBody = method !== "HEAD" && !WITHOUT_BODY.includes(status) &&
    !isBroken;
  const isWatched = holder && hasBody && isWorthWatching(response, runtime);
  if (!isWatched) holder?.release();
  if (status > MAX_STATUS) return response;
  if (!hasBody) discard(response);
  if (isBroken) return reply("compressedRange");

  let passed = response;
  if (isWatched) {
    passed = new Response(await download(response, holder, runtime), response);
  } else if (!isEditable || !hasBody) {
    // A copy has headers that can be changed, and in workerd the WebSocket. But it
    // makes Bun build a stream for a body that it could pass on as it is.
    passed = new Response(hasBody ? response.body : null, response);
  }
  const { headers } = passed;
  removeHopByHop(headers);
  if (isDecoded) describeAsDecoded(headers);
  rewriteLocations(headers, { base, url });
  return passed;
}
