// The steps of reading a server file, for `parseServers` and `readPool`.
import { isBytes } from "@noble/hashes/utils.js";
import { decodeText } from "../base/decode_text.ts";
import { show } from "../base/error.ts";
import { MAX_FILE_BYTES } from "../base/limits.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { LIBKETAMA } from "../continuum/libketama.ts";
import { checkPoolSize, checkWeight, type Server } from "../continuum/pool.ts";
import { ownBytes } from "../hash/key.ts";
import type { Context } from "./context.ts";
import {
  byLine,
  describeReading,
  readAsLibketama,
  type Reading,
  readsAsMeant,
} from "./libketama_reader.ts";
import { readListing } from "./listing.ts";
import type { Layout } from "./server_lines.ts";
import type { ServerLine } from "./weights.ts";

/** A file that is within the limit. */
export interface Source {
  readonly bytes: Uint8Array;
  readonly text: string;
}

export interface ServerFileOptions {
  readonly dialect?: Dialect;
  readonly quirks?: boolean;
  /** The variable to take, where there are several. */
  readonly pool?: string;
  /** Whether anyone would hear that libketama reads the file differently. */
  readonly hasListener: boolean;
}

function remedyForFile(found: unknown): string | undefined {
  if (found === undefined) return "see whether the variable is set";
  if (found instanceof ArrayBuffer) return "wrap it in a Uint8Array";
  const isData = Array.isArray(found) || found?.constructor === Object;
  return isData ? "pass JSON.stringify() of it" : undefined;
}

export function toSource(file: string | Uint8Array, context: Context): Source {
  if (typeof file !== "string" && !isBytes(file)) {
    context.refuse(0, {
      rule: "it needs a string or bytes",
      found: file,
      remedy: remedyForFile(file),
    });
  }
  const bytes = ownBytes(file.slice(0, MAX_FILE_BYTES + 1));
  if (bytes.length > MAX_FILE_BYTES) {
    context.refuse(0, { rule: "the limit is 8 MiB" }, "limit-exceeded");
  }
  return { bytes, text: decodeText(bytes) };
}

function readQuirks({ bytes, text }: Source, context: Context): ServerLine[] {
  const servers: ServerLine[] = [];
  for (const { line, address, weight } of readAsLibketama(bytes)) {
    if (!(weight > 0) || address.includes("\ufffd")) {
      context.refuseRow(
        { line, text: text.split("\n", line).pop()! },
        "libketama needs a weight above 0, then a line feed",
        "`ketama check` says what is wrong with each line",
      );
    }
    checkWeight(weight, { action: context.action(line) });
    servers.push({ line, address, weight });
    checkPoolSize(servers.length, context.action(line));
  }
  return servers;
}

/** Clients that share the file would disagree on keys, and none would say so. */
function warnOfMisreadings(
  { bytes }: Source,
  servers: ServerLine[],
  context: Context,
): void {
  const readings = new Map<number, Reading>();
  for (const reading of readAsLibketama(bytes)) {
    // It refuses this file aloud, so nobody is misled.
    if (!reading.weight) return;
    readings.set(reading.line, reading);
  }
  const meanings = byLine(servers);
  for (const line of new Set([...meanings.keys(), ...readings.keys()])) {
    const meant = meanings.get(line) ?? [];
    const reading = readings.get(line);
    if (readsAsMeant(meant, reading)) continue;
    const ours = meant.length > 1
      ? `${meant.length} servers`
      : describeReading(meant[0]);
    const theirs = describeReading(reading);
    context.warn(line, `read as ${ours}, but libketama reads ${theirs}`);
  }
}

/** Refuses an empty pool, and warns of servers that are repeated or starved. */
export function finishPool(
  servers: ServerLine[],
  dialect: Dialect,
  context: Context,
): Server[] {
  if (servers.length === 0) {
    context.refuse(0, {
      rule: "it has no servers",
      remedy: "write one HOST:PORT a line",
    });
  }
  const placements = dialect.place(servers);
  const firstLines = new Map<string, number>();
  return servers.map(({ line, ...server }, i) => {
    const { address } = server;
    const first = firstLines.get(address);
    if (first) context.warn(line, `${show(address)} is also on line ${first}`);
    else firstLines.set(address, line);
    if (placements[i].count === 0) {
      context.warn(line, `${show(address)} gets no point`);
    }
    return server;
  });
}

export function readServerFile(
  source: Source,
  { dialect = LIBKETAMA, quirks, pool, hasListener }: ServerFileOptions,
  context: Context,
): { layout: Layout; servers: Server[] } {
  const file = { text: source.text, line: 1 };
  const { layout, servers } = quirks
    ? { layout: "lines" as const, servers: readQuirks(source, context) }
    : readListing(file, { rules: dialect, pool }, context);
  if (hasListener && dialect === LIBKETAMA && layout === "lines") {
    warnOfMisreadings(source, servers, context);
  }
  return { layout, servers: finishPool(servers, dialect, context) };
}
