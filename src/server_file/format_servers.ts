import { refuse } from "../base/error.ts";
import { copyPool, type Server } from "../continuum/pool.ts";
import { parseServers } from "./parse_servers.ts";
import { cleanCells } from "./rows.ts";

const QUIET = { onWarning() {} };

/** Whether the row is in the clean form, and the reader gives `address` for it. */
function readsBack(text: string, address: string): boolean {
  if (cleanCells({ text, line: 1 })?.[0] !== address) return false;
  try {
    return parseServers(text, QUIET)[0].address === address;
  } catch {
    return false;
  }
}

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
  const rows = copyPool(servers).map(({ address, weight }) => {
    const row = `${address}\t${weight}`;
    if (!readsBack(row, address)) {
      refuse("invalid-server", {
        action: "write the server file",
        rule:
          "an address must be one printable field that reads back as itself",
        found: address,
        remedy: "write it as HOST:PORT",
      });
    }
    return row + "\n";
  });
  const file = rows.join("");
  // Refuses a file that nothing could read: an empty one, or one past the limit.
  if (parseServers(file, QUIET).length < rows.length) {
    refuse("invalid-server", {
      action: "write the server file",
      rule: "the last server must not read as a row of totals",
      remedy: "write it as HOST:PORT",
    });
  }
  return file;
}
