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
export function itemsOf(value: string | null | undefined): string[] {
  if (!value) return [];
  return value.toLowerCase().split(",").map((item) => item.trim());
}

/** What `Headers` and a `Map` of lower-case names have in common. */
export interface Fields {
  get(name: string): string | null | undefined;
  has(name: string): boolean;
  delete(name: string): unknown;
}

/** RFC 9110's token. `Headers` throws at any other name. */
const FIELD_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export function removeHopByHop(headers: Fields): void {
  for (const name of itemsOf(headers.get("connection"))) {
    if (FIELD_NAME.test(name)) headers.delete(name);
  }
  for (const name of HOP_BY_HOP) headers.delete(name);
}

/** The length of the body, if the headers state it. */
export function declaredLength(headers: Fields): number | undefined {
  const length = headers.get("content-length") ?? "";
  return /^\d+$/.test(length) ? Number(length) : undefined;
}
