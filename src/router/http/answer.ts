// An origin's response, as the caller will get it.
import type { Attempt } from "../attempt.ts";
import { discard, download } from "./bodies.ts";
import { describeAsDecoded } from "./encoding.ts";
import { declaredLength, removeHopByHop } from "./headers.ts";
import { rewriteLocations } from "./locations.ts";
import { reply } from "./replies.ts";

const SWITCHING_PROTOCOLS = 101;
const PARTIAL_CONTENT = 206;
const WITHOUT_BODY = [SWITCHING_PROTOCOLS, 204, 205, 304];
/** `new Response` takes no higher status. */
const HIGHEST_STATUS = 599;

export interface Answer {
  readonly response: Response;
  /** What went before the path in the URL that was fetched. */
  readonly base: string;
  /** Whether `fetch` has decoded the body. */
  readonly isDecoded: boolean;
  /** Whether the response is the router's alone, and its headers can be changed. */
  readonly isEditable: boolean;
}

function mayHaveBody({ status }: Response, method: string): boolean {
  return method !== "HEAD" && !WITHOUT_BODY.includes(status);
}

/** The body to pass on. The holder is ended if there is none to wait for. */
function bodyOf(
  response: Response,
  { method, holder }: { method: string; holder?: Attempt },
): ReadableStream<Uint8Array> | null {
  const { body, headers } = response;
  if (!body || !mayHaveBody(response, method)) {
    holder?.end();
    discard(response);
    return null;
  }
  if (!holder) return body;
  // workerd decodes a body that is read, so its declared length would not hold.
  const isEncoded = headers.has("content-encoding");
  return download(
    body,
    holder,
    isEncoded ? undefined : declaredLength(headers),
  );
}

/** @param holder An attempt whose load lasts as long as the body. */
export function passOn(
  answer: Answer,
  { url, method }: { url: URL; method: string },
  holder?: Attempt,
): Response {
  const { response, base, isDecoded, isEditable } = answer;
  if (response.status > HIGHEST_STATUS) {
    holder?.release();
    return response;
  }
  if (isDecoded && response.status === PARTIAL_CONTENT) {
    holder?.end();
    discard(response);
    return reply("compressedRange");
  }
  // A copy has headers that can be changed, and in workerd the WebSocket. But it
  // makes Bun build a stream for a body that it could pass on as it is.
  const passed = isEditable && !holder && mayHaveBody(response, method)
    ? response
    : new Response(bodyOf(response, { method, holder }), response);
  const { headers } = passed;
  removeHopByHop(headers);
  if (isDecoded) describeAsDecoded(headers);
  rewriteLocations(headers, { base, url });
  return passed;
}
