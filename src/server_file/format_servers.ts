import { refuse } from "../base/error.ts";
import { parseServers } from "./parse_servers.ts";
import { copyPool, type Server } from "../continuum/pool.ts";
import { BLANK, CLEAN, NOT_TEXT } from "./server_lines.ts";

/**
 * Writes a server file that libketama reads right. The format has no place for
 * a server's `name`, and an address that it cannot hold is refused.
 *
 * @example
 * ```ts
 * import { formatServers } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * const file = formatServers(["a:11211", { address: "b:11211", weight: 2 }]);
 * assert.equal(file, "a:11211\t1\nb:11211\t2\n");
 * ```
 *
 * @param servers The pool.
 * @returns One `ADDRESS<tab>WEIGHT` line for each server.
 */
export function formatServers(servers: Iterable<string | Server>): string {
  const file = copyPool(servers).map(({ address, weight }) => {
    const row = `${address}\t${weight}`;
    if (BLANK.test(row) || !CLEAN.test(row) || NOT_TEXT.test(address)) {
      refuse("invalid-server", {
        action: "write the server file",
        rule: "an address is one printable field",
        found: address,
      });
    }
    return row + "\n";
  }).join("");
  // Refuses a file that nothing could read: an empty one, or one past the limit.
  parseServers(file);
  return file;
}
