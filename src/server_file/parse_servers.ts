import { isBytes } from "@noble/hashes/utils.js";
import type { ParseWarning } from "../base/warning.ts";
import { decodeText } from "../base/decode_text.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { LIBKETAMA } from "../continuum/libketama.ts";
import { refuse, show } from "../base/error.ts";
import { ownBytes } from "../hash/key.ts";
import { readAsLibketama, type Reading } from "./libketama_reader.ts";
import { MAX_FILE_BYTES } from "../base/limits.ts";
import { checkPoolSize, checkWeight, type Server } from "../continuum/pool.ts";
import {
  type LineContext,
  readServerLines,
  type ServerLine,
} from "./server_lines.ts";

/** Options for {@linkcode parseServers} and `Ring.parse`. */
export interface ParseOptions {
  /** Read the file as libketama does, its dropped last digit included. */
  quirks?: boolean;
  /** Receives each warning. Without it, warnings go nowhere. */
  onWarning?: (warning: ParseWarning) => void;
  /** The dialect that the pool is for. It decides whether weight 0 is allowed. */
  dialect?: Dialect;
  /** What errors call the file. */
  fileName?: string;
}

export function describeReading(server?: Server): string {
  return server ? `${show(server.address)} weight ${server.weight}` : "nothing";
}

function readQuirks(bytes: Uint8Array, { action }: LineContext): Reading[] {
  const readings: Reading[] = [];
  for (const reading of readAsLibketama(bytes)) {
    const { line, address, weight } = reading;
    if (!(weight > 0) || /\ufffd/.test(address)) {
      refuse("invalid-file", {
        action: action(line),
        rule: "libketama needs a weight above 0, then a line feed",
        found: decodeText(bytes).split("\n", line).pop(),
      });
    }
    checkWeight(weight, { action: action(line) });
    checkPoolSize(readings.push(reading), action(line));
  }
  return readings;
}

/** Clients that share the file would disagree on keys, and none would say so. */
function warnOfMisreadings(
  bytes: Uint8Array,
  servers: ServerLine[],
  { warn }: LineContext,
): void {
  const lines = new Map<number, [ours?: Server, theirs?: Server]>();
  for (const server of servers) lines.set(server.line, [server]);
  for (const reading of readAsLibketama(bytes)) {
    // It refuses this file aloud, so nobody is misled.
    if (!reading.weight) return;
    lines.set(reading.line, [lines.get(reading.line)?.[0], reading]);
  }
  for (const [line, [ours, theirs]] of lines) {
    if (ours?.address !== theirs?.address || ours?.weight !== theirs?.weight) {
      warn(
        line,
        `read as ${describeReading(ours)}, but libketama reads ${
          describeReading(theirs)
        }`,
      );
    }
  }
}

/**
 * Reads a server file: one `ADDRESS<tab>WEIGHT` a line, with `#` comments, or
 * whatever an editor or a spreadsheet made of that. It gives what was meant, or
 * throws a `KetamaError` that names the line.
 *
 * @example
 * ```ts
 * import { parseServers } from "@ketama/ketama";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(parseServers("10.0.0.1:11211, 512MB # rack 4\r\n"), [
 *   { address: "10.0.0.1:11211", weight: 512 },
 * ]);
 * ```
 *
 * @param file The file's bytes or its text, up to 8 MiB.
 * @param options How to read it, and where warnings go.
 * @returns The servers, in the order of the file.
 */
export function parseServers(
  file: string | Uint8Array,
  options: ParseOptions = {},
): Server[] {
  const {
    quirks,
    onWarning,
    fileName = "the server file",
    dialect = LIBKETAMA,
  } = options;
  const action = `read ${fileName}`;
  if (typeof file !== "string" && !isBytes(file)) {
    refuse("invalid-file", {
      action,
      rule: "it needs a string or bytes",
      found: file,
    });
  }
  const bytes = ownBytes(file.slice(0, MAX_FILE_BYTES + 1));
  if (bytes.length > MAX_FILE_BYTES) {
    refuse("limit-exceeded", { action, rule: "the limit is 8 MiB" });
  }
  const context: LineContext = {
    action: (line) => `${action}, line ${line}`,
    warn: (line, message) => onWarning?.({ line, message }),
    allowsZero: dialect.allowsZeroWeight,
  };
  const servers = quirks
    ? readQuirks(bytes, context)
    : readServerLines(decodeText(bytes), context);
  if (!servers.length) {
    refuse("invalid-file", { action, rule: "it has no servers" });
  }
  if (onWarning && dialect === LIBKETAMA) {
    warnOfMisreadings(bytes, servers, context);
  }
  const placements = dialect.place?.(servers);
  const firstLines = new Map<string, number>();
  return servers.map(({ line, ...server }, i) => {
    const { address } = server;
    const first = firstLines.get(address);
    if (first) context.warn(line, `${show(address)} is also on line ${first}`);
    else firstLines.set(address, line);
    if (placements?.[i].count === 0) {
      context.warn(line, `${show(address)} gets no point`);
    }
    return server;
  });
}
