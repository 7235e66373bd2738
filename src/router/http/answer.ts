// An origin's response, as the caller will get it.
import type { Attempt } from "../attempt.ts";
import { discard, download } from "./bodies.ts";
import { describeAsDecoded } from "./encoding.ts";
import { declaredLength, endToEndHeaders } from "./headers.ts";
import { publicLocation } from "./origin_url.ts";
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
}

function headersOf({ response, base, isDecoded }: Answer, url: URL): Headers {
  const headers = endToEndHeaders(response.headers);
  if (isDecoded) describeAsDecoded(headers);
  const location = headers.get("location");
  if (location) {
    headers.set("location", publicLocation(location, { base, url }));
  }
  return headers;
}

/**
 * @param holder An attempt whose load lasts as long as the body. It is ended
 * here if there is no body to wait for.
 */
export function passOn(
  answer: Answer,
  { url, method }: { url: URL; method: string },
  holder?: Attempt,
): Response {
  const { response } = answer;
  const { status, statusText } = response;
  if (status > HIGHEST_STATUS) {
    holder?.release();
    return response;
  }
  if (status === PARTIAL_CONTENT && answer.isDecoded) {
    holder?.end();
    discard(response);
    return reply("compressedRange");
  }
  const headers = headersOf(answer, url);
  const init = { status, statusText, headers };
  if (method === "HEAD" || WITHOUT_BODY.includes(status) || !response.body) {
    holder?.end();
    discard(response);
    // workerd joins the caller to the origin through this field.
    const { webSocket } = response as { webSocket?: unknown };
    return new Response(null, Object.assign(init, { webSocket }));
  }
  if (!holder) return new Response(response.body, init);
  // workerd decodes a body that is read, so its declared length would not hold.
  const isEncoded = headers.has("content-encoding");
  const length = isEncoded ? undefined : declaredLength(headers);
  return new Response(download(response.body, holder, length), init);
}
