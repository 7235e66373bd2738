// From a server's address and a caller's URL to the origin's URL.
import { refuse, show } from "../../base/error.ts";
import { warnOnConsole } from "../../base/warning.ts";

/** `https://` in `https://a.example`. `a.example:80` has none. */
const SCHEME = /^[a-z][a-z\d+.-]*:\/\//i;

/** `/run/a.sock` and `unix:/run/a.sock`, in which the URL parser finds a host. */
const SOCKET_PATH = /^([/\\.]|unix:(?!\d+$))/i;

/** A question mark before any fragment. */
const HAS_QUERY = /^[^#]*\?/;

/**
 * What goes before a request's path: `a:80` gives `http://a`, and
 * `https://a/v1/` gives `https://a/v1`. `undefined` if it is no HTTP address.
 */
function baseOf(address: string): string | undefined {
  if (SOCKET_PATH.test(address)) return undefined;
  const text = SCHEME.test(address) ? address : `http://${address}`;
  if (!URL.canParse(text)) return undefined;
  const { protocol, origin, pathname, href } = new URL(text);
  const isHttp = protocol === "http:" || protocol === "https:";
  const hasOtherParts = href !== origin + pathname;
  return isHttp && !hasOtherParts ? href.replace(/\/$/, "") : undefined;
}

/** Keeps the memory of a pool whose addresses keep changing within bounds. */
const MAX_CACHED_BASES = 4096;

/** `a.example:443`, with or without a path. */
const HTTPS_PORT_WITHOUT_SCHEME = /^[^/]+:443(\/|$)/;

/**
 * {@linkcode baseOf}, without parsing an address at every request. It warns of
 * the first address that seems to be meant for HTTPS.
 */
export function baseFinder(): typeof baseOf {
  const bases = new Map<string, string | undefined>();
  let hasWarned = false;
  return (address) => {
    if (bases.has(address)) return bases.get(address);
    if (!hasWarned && HTTPS_PORT_WITHOUT_SCHEME.test(address)) {
      hasWarned = true;
      warnOnConsole({
        line: 0,
        message: `${show(address)} is reached over plain HTTP; ` +
          "write https:// before each address that needs TLS",
      });
    }
    if (bases.size === MAX_CACHED_BASES) bases.clear();
    bases.set(address, baseOf(address));
    return bases.get(address);
  };
}

export function refuseAddress(address: string): never {
  refuse("invalid-server", {
    action: "route to the server",
    rule:
      "an address must be HOST, HOST:PORT, or an http or https URL with no password or query",
    found: address,
    remedy: "put an IPv6 host in brackets, or reach it with the fetch option",
  });
}

/**
 * The path and query. It starts with a slash and is joined to a base as text,
 * so it cannot change the host, as `//b.example` would if it were resolved.
 */
export function targetOf({ pathname, search, href }: URL): string {
  // `search` is empty for `/a?` too, which nginx keeps apart from `/a`.
  const query = search || (HAS_QUERY.test(href) ? "?" : "");
  return (pathname.startsWith("/") ? "" : "/") + pathname + query;
}
