// The headers that belong to one connection, and are not passed on to the next.

/** RFC 9110, sections 7.6.1 and 11.7. `fetch` has no trailers to announce. */
const HOP_BY_HOP = [
  "connection",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authentication-info",
  "proxy-authorization",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
];

/** The items of a header that is a list, in lower case. */
export function itemsOf(value: string | null): string[] {
  if (!value) return [];
  return value.toLowerCase().split(",").map((item) => item.trim());
}

/** A copy without the hop-by-hop headers. Each `Set-Cookie` stays apart. */
export function endToEndHeaders(headers: Headers): Headers {
  const named = itemsOf(headers.get("connection"));
  const kept = new Headers();
  for (const [name, value] of headers) {
    if (HOP_BY_HOP.includes(name) || named.includes(name)) continue;
    kept.append(name, value);
  }
  return kept;
}

/** The length of the body, if the headers state it. */
export function declaredLength(headers: Headers): number | undefined {
  const length = headers.get("content-length");
  return length !== null && /^\d+$/.test(length) ? Number(length) : undefined;
}
