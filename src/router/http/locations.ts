// An origin is asked by its own address and knows no other, so the URLs in its
// headers have to be changed into ones that the caller can follow.

interface Sides {
  /** What went before the path in the URL that was fetched. */
  readonly base: string;
  /** The URL that the caller asked for. */
  readonly url: URL;
}

/** `http://a/b`, `//a/b` and `/b`. A relative `b` is right as it stands. */
const FROM_THE_ROOT = /^(https?:\/)?\//i;
/** `/b`, and not `//a/b`. */
const PATH_ALONE = /^\/(?![/\\])/;
/** `5; url=/next` has the URL `/next`, which may be in quotes. */
const REFRESH = /^([\d.]+\s*[;,]\s*(?:url\s*=\s*)?(["']?))(.+)\2$/i;

function publicUrl(reference: string, { base, url }: Sides): string {
  if (!FROM_THE_ROOT.test(reference) || !URL.canParse(reference, base)) {
    return reference;
  }
  const inner = new URL(base);
  const prefix = base.slice(inner.origin.length);
  if (prefix === "" && PATH_ALONE.test(reference)) return reference;

  const { protocol, host, pathname, search, hash } = new URL(reference, base);
  // The router has no URL for a path outside the prefix.
  if (host !== inner.host || !`${pathname}/`.startsWith(`${prefix}/`)) {
    return reference;
  }
  // An origin may take the scheme from X-Forwarded-Proto, or ask for https.
  const isUpgrade = protocol === "https:" && inner.protocol === "http:";
  const scheme = isUpgrade ? protocol : url.protocol;
  const path = pathname.slice(prefix.length) || "/";
  return `${scheme}//${url.host}${path}${search}${hash}`;
}

function publicRefresh(value: string, sides: Sides): string {
  return value.replace(
    REFRESH,
    (_, start, quote, reference) => start + publicUrl(reference, sides) + quote,
  );
}

const REWRITES = [
  { name: "location", rewrite: publicUrl },
  { name: "content-location", rewrite: publicUrl },
  { name: "refresh", rewrite: publicRefresh },
];

export function rewriteLocations(headers: Headers, sides: Sides): void {
  for (const { name, rewrite } of REWRITES) {
    const value = headers.get(name);
    if (value) headers.set(name, rewrite(value, sides));
  }
}
