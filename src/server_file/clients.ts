// Settings that name a client whose ring is not libketama's.
import type { Context } from "../syntax/context.ts";
import { linesOf, type TextSpan } from "../syntax/lines.ts";

const NO_RING = "uses no ring, so no dialect fits";
const BY_SETTINGS = "has a ring only if its options ask for one; choose the " +
  "dialect libmemcached or libmemcached-consistent";

/** How a line names the client, what that is called, and what follows from it. */
const CLIENTS: [sign: RegExp, client: string, advice: string][] = [
  [
    /save_handler\W{1,8}memcache\b/,
    "PHP's Memcache",
    "needs the dialect pecl-memcache",
  ],
  [
    /save_handler\W{1,8}memcached\b/,
    "PHP's Memcached",
    "needs the dialect libmemcached-consistent, or libmemcached for ketama_weighted",
  ],
  [/_(DRIVER|STORE)\W{1,8}memcached\b/, "PHP's Memcached", BY_SETTINGS],
  [/pylibmc/i, "pylibmc", BY_SETTINGS],
  [/pymemcache/i, "pymemcache", NO_RING],
  [/bmemcached/i, "python-binary-memcached", NO_RING],
  [/\.MemcachedCache|dogpile\.cache\.memcached/, "python-memcached", NO_RING],
  [/:(mem_cache|dalli)_store/, "Dalli", "needs the dialect dalli"],
  [/spymemcached|net\.spy\./, "spymemcached", "needs the dialect spymemcached"],
];

const COMMENT = /^\s*([#;]|\/\/)/;

/** It is no guess, since the caller may still give the ring a dialect. */
export function warnOfClient(span: TextSpan, context: Context): void {
  const named = CLIENTS.filter(([sign]) => sign.test(span.text));
  if (named.length === 0) return;
  for (const { text, line } of linesOf(span, COMMENT)) {
    const [, client, advice] = named.find(([sign]) => sign.test(text)) ?? [];
    if (client) return context.warn(line, `${client} ${advice}`);
  }
}
