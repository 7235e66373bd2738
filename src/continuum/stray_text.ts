import { show } from "../base/error.ts";
import type { Member } from "./pool.ts";

/**
 * Whether it is what `"a:1, b:1".split(",")` leaves, or a list left unsplit. A
 * regular expression would cost a fresh process 0.1 ms to compile.
 */
function hasSeparator(address: string): boolean {
  return address !== address.trim() || address.includes(",") ||
    address.includes(" ") || address.includes("\n");
}

/**
 * A warning where a server that was given as a string looks like a piece of a
 * list. It is still hashed as written, as it would be by any other client.
 */
export function describeStrayText(
  pool: readonly Member<unknown>[],
): string | undefined {
  const odd = pool.find(({ server, address }) =>
    server === address && hasSeparator(address)
  );
  if (!odd) return undefined;
  return `the address ${
    show(odd.address)
  } is hashed with its space or comma; ` +
    "Ring.parse reads a list from text, and { address } keeps one as it is";
}
