import { countBelow, type Layout } from "./continuum.ts";

/**
 * A warning where keys have so short a hash that they pass most servers by, as
 * with the 15 bits of libmemcached's `crc` among points of 32.
 */
export function describeShortReach(
  { pool, dialect, continuum }: Layout,
): string | undefined {
  const { hashSpace, name } = dialect;
  if (hashSpace === undefined) return undefined;
  const reached = countBelow(continuum, (hashSpace - 1) | 0) + 1;
  if (reached >= Math.min(pool.length, continuum.entries.length)) return;
  const servers = reached === 1 ? "one server" : `at most ${reached} servers`;
  return `every key goes to ${servers} of ${pool.length}, as it does in ` +
    `${name} itself: this key hash is always below ${hashSpace}, and the ` +
    "points are spread over 2^32; choose another hash in every client";
}
