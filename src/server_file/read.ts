// From a file to its servers: detect the format, parse it, find the pools in it,
// and choose one. `parseServers` and `readPool` differ only in their formats.
import { isBytes } from "@noble/hashes/utils.js";
import { decodeText } from "../base/decode_text.ts";
import { hasCode, show } from "../base/error.ts";
import { MAX_FILE_BYTES } from "../base/limits.ts";
import type { Dialect } from "../continuum/dialect.ts";
import { LIBKETAMA } from "../continuum/libketama.ts";
import type { Server } from "../continuum/pool.ts";
import { ownBytes } from "../hash/key.ts";
import { Context } from "../syntax/context.ts";
import { countLineEnds, type TextSpan } from "../syntax/lines.ts";
import { mentionsServer } from "./address_shapes.ts";
import { choosePool } from "./choose.ts";
import { warnOfClient } from "./clients.ts";
import {
  type Candidate,
  type Format,
  type FormatName,
  LIST,
  type Listing,
  type ReadOptions,
  SERVER_FILE,
  type ServerLine,
  type Source,
} from "./format.ts";
import { findLines, LINES, UNKNOWN } from "./formats/unknown.ts";

export interface ReadResult extends Listing {
  readonly dialect?: Dialect;
  readonly format: FormatName;
  /** Whether the file gives its pools names, so that the option `pool` counts. */
  readonly hasNames: boolean;
}

/** The line that opens or closes a Markdown code block. */
const FENCE = /^[ \t]{0,3}(?:```|~~~)[\w \t`~-]*$/m;

export function readFile<Options extends ReadOptions>(
  file: string | Uint8Array,
  formats: readonly Format<Options>[],
  options: Options,
): ReadResult {
  const context = new Context(options.fileName);
  const bytes = toBytes(file, context);
  const source = {
    ...withoutFence(decodeText(bytes)),
    bytes,
    context,
    options,
  };

  const { format, found } = findPools(source, formats);
  const candidates = found.length > 0 ? found : findLines(source, format);
  const chosen = choosePool(candidates, format, source);
  const listing = chosen.read();

  const dialect = options.chooseDialect(listing.dialect);
  const hasNames = chosen.path.length > 0;
  if (hasNames && !listing.dialect && (dialect ?? LIBKETAMA) === LIBKETAMA) {
    warnOfClient(listing.client ?? source, context);
  }
  checkServers(listing.servers, dialect ?? LIBKETAMA, context);
  context.report(options.onWarning);
  return { ...listing, dialect, format: chosen.format ?? format, hasNames };
}

/** What a file's format finds in it; nothing, where `pool` asks for lines instead. */
function findPools<Options extends ReadOptions>(
  source: Source<Options>,
  formats: readonly Format<Options>[],
): { format: FormatName; found: Candidate[] } {
  const wantsLines = LINES.test(source.options.pool ?? "");
  let format;
  try {
    format = detectFormat(source, formats);
  } catch (error) {
    // The lines of a file can be taken though its syntax is broken.
    if (!wantsLines || !hasCode(error, "invalid-file")) throw error;
    format = UNKNOWN;
  }
  const found = format.find(source);
  const areSettings = found.every(({ rank }) => rank !== "program");
  return { format, found: wantsLines && areSettings ? [] : found };
}

/** The first format that claims the text, among those that `format` allows. */
export function detectFormat<Options extends ReadOptions>(
  source: Source<Options>,
  formats: readonly Format<Options>[],
): Format<Options> {
  const wanted = source.options.format;
  if (wanted === undefined) return formats.find((each) => each.detect(source))!;
  // To a user, what a server file or a variable holds is a list too.
  const named = formats.filter(({ name }) =>
    name === wanted || (wanted === LIST.name && name === SERVER_FILE.name)
  );
  if (named.length === 0) {
    const names = new Set(formats.flatMap(({ name }) => name ?? []));
    source.context.refuse(0, {
      rule: `the format must be one of ${[...names].join(", ")}`,
      found: wanted,
      remedy: source.options.remedy,
    }, "invalid-option");
  }
  return formats.find((each) =>
    (each.isContainer || named.includes(each)) && each.detect(source)
  ) ?? named.at(-1)!;
}

function remedyForFile(found: unknown): string | undefined {
  if (found === undefined) return "see whether the variable is set";
  if (found instanceof ArrayBuffer) return "wrap it in a Uint8Array";
  const isData = Array.isArray(found) || found?.constructor === Object;
  return isData ? "pass JSON.stringify() of it" : undefined;
}

function toBytes(file: string | Uint8Array, context: Context): Uint8Array {
  if (typeof file !== "string" && !isBytes(file)) {
    const rule = "it needs a string or bytes";
    context.refuse(0, { rule, found: file, remedy: remedyForFile(file) });
  }
  const bytes = ownBytes(file.slice(0, MAX_FILE_BYTES + 1));
  if (bytes.length > MAX_FILE_BYTES) context.refuseSize(0, "8 MiB");
  return bytes;
}

/** What is inside a Markdown code block, if no server stands outside it. */
function withoutFence(text: string): TextSpan {
  const [before, inside, after = "", more] = text.split(FENCE, 4);
  const outside = before + after;
  const isFenced = inside !== undefined && more === undefined &&
    (mentionsServer(inside) ? !mentionsServer(outside) : !outside.trim());
  return isFenced
    ? { text: inside, line: 1 + countLineEnds(before, 0, before.length) }
    : { text, line: 1 };
}

/** Refuses an empty pool, and warns of servers that are repeated or get no point. */
function checkServers(
  servers: ServerLine[],
  dialect: Dialect,
  context: Context,
): void {
  if (servers.length === 0) {
    const remedy = "write one HOST:PORT a line";
    context.refuse(0, { rule: "it has no servers", remedy });
  }
  const placements = dialect.place(servers);
  const firstLines = new Map<string, number>();
  for (const [i, { line, address }] of servers.entries()) {
    const first = firstLines.get(address);
    if (first) context.warn(line, `${show(address)} is also on line ${first}`);
    else firstLines.set(address, line);
    if (placements[i].count === 0) {
      context.warn(line, `${show(address)} gets no point`);
    }
  }
}

export function withoutLines(servers: ServerLine[]): Server[] {
  return servers.map(({ line: _, ...server }) => server);
}
