// The file that `identify` reads: rows of a key and the address where it was seen.
// Lines are bytes read as Latin-1, so that a key which is not UTF-8 survives.
import { Buffer, isUtf8 } from "node:buffer";
import { addressFinder } from "../../conformance/fleet/observed_keys.ts";
import { MAX_OBSERVED_KEYS } from "../../conformance/fleet/observe.ts";
import { splitRow, trimBlanks } from "../../src/base/csv_row.ts";
import { refuse } from "../../src/base/error.ts";
import type { Server } from "../../src/continuum/pool.ts";
import { printWarning } from "../output/output.ts";
import { OPENS_JSON } from "./key_columns.ts";
import { decodeLatin1Bytes } from "./key_encoding.ts";
import { readLines } from "./key_lines.ts";
import {
  ADDRESS_TITLE,
  KEY_TITLE,
  readJsonSightings,
} from "./sighting_json.ts";

interface Row {
  key: string;
  address: string;
  /** Why the key may not be what was meant. */
  doubt?: string;
}

type Sighting = [key: Buffer, address: string];
type NumberedLine = [lineNumber: number, text: string];
type IsAddress = (field: string) => boolean;
type RowReader = (line: string, isAddress: IsAddress) => Row | undefined;

const MAX_BYTES = 2 ** 26;
/** A title and a header take a few lines; a file with more has no rows. */
const MOST_OPENING_LINES = 10;
/** A log has stray lines. With more than this for each row, its rows are being misread. */
const MOST_STRAYS_A_ROW = 0.1;
const SEPARATORS = ["\t", ",", ";", "|", " "];
/** `10.0.0.9`, `cache:11211` or `/run/cache.sock`, in the pool or not. */
const LIKE_AN_ADDRESS = /^([^\s,;|]+:\d{2,5}|\d+(\.\d+){3}|\/\S+\.sock)$/;
/** A comment's mark. Without a space after it, the line may still be a row. */
const COMMENT = /^[ \t]*(?:#+|\/\/|;|--)( |$)?/;
/** Nothing, an empty row, the rule under a header, or a Markdown fence. */
const EMPTY_ROW = /^([\t ,;|"+=-]*|```\w*)$/;
/** The ` ->` of `user:1 -> 10.0.0.1:11211`. */
const ARROW = / [-=]>$/;
/** The colon of `user:1: 10.0.0.1:11211`. */
const LAST_COLON = /:$/;

function fieldsOf(line: string, separator: string): string[] {
  if (separator === " ") return splitRow(line, " ").filter(Boolean);
  // Between tabs a key is exact, quotes and all, unless the address is quoted too.
  if (separator === "\t" && !line.includes('\t"')) return line.split("\t");
  return splitRow(line, separator);
}

/** The first of the last run of addresses: `get --replicas` prints the owner first. */
function findAddress(fields: string[], isAddress: IsAddress): number {
  let at = fields.length - 1;
  while (at >= 0 && !isAddress(fields[at])) at--;
  while (at > 1 && isAddress(fields[at - 1])) at--;
  return at;
}

/** The key, without what a log puts between it and its address. */
function withoutPointer(text: string, separator: string): string {
  if (separator === "\t") return text;
  const key = trimBlanks(text);
  if (ARROW.test(key)) return key.replace(ARROW, "");
  return separator === " " ? key.replace(LAST_COLON, "") : key;
}

/** With no header, the address is the field that is one, and the key is before it. */
function readUntitledRow(line: string, isAddress: IsAddress): Row | undefined {
  for (const separator of SEPARATORS) {
    const fields = fieldsOf(line, separator);
    const at = findAddress(fields, isAddress);
    if (at < 0 || fields.length < 2) continue;
    const parts = at === 0 ? fields.slice(1, 2) : fields.slice(0, at);
    const address = fields[at];
    const joined = parts.join(separator);
    const key = withoutPointer(joined, separator);
    if (parts.length === 1 || !key.includes(separator)) return { key, address };
    const held = separator === "\t" ? "a tab" : JSON.stringify(separator);
    return { key, address, doubt: `the key has ${held}` };
  }
  return undefined;
}

/** How to read the rows under this line, if it is a header. */
function readHeader(line: string): RowReader | undefined {
  for (const separator of SEPARATORS) {
    const titles = fieldsOf(line.replace(COMMENT, ""), separator)
      .map(trimBlanks);
    const keyAt = titles.findIndex((title) => KEY_TITLE.test(title));
    const addressAt = titles.findIndex((title) => ADDRESS_TITLE.test(title));
    const portAt = titles.findIndex((title) => /^port$/i.test(title));
    if (keyAt < 0 || addressAt < 0) continue;
    return (row, isAddress) => {
      const fields = fieldsOf(row, separator);
      if (fields.length !== titles.length) return undefined;
      const address = portAt < 0
        ? fields[addressAt]
        : `${trimBlanks(fields[addressAt])}:${trimBlanks(fields[portAt])}`;
      const key = fields[keyAt];
      if (!isAddress(address)) return undefined;
      return { key: separator === "\t" ? key : trimBlanks(key), address };
    };
  }
  return undefined;
}

function readRow(
  line: string,
  { readers, isListed }: { readers: RowReader[]; isListed: IsAddress },
): Row | undefined {
  const isLikeOne: IsAddress = (field) =>
    LIKE_AN_ADDRESS.test(trimBlanks(field));
  const commentAt = line.search(/[ \t]#/);
  const texts = commentAt < 0 ? [line] : [line, line.slice(0, commentAt)];
  for (const isAddress of [isListed, isLikeOne]) {
    for (const text of texts) {
      for (const read of readers) {
        const row = read(text, isAddress);
        if (row) return row;
      }
    }
  }
  return undefined;
}

/** The lines of the file with their numbers, without the empty ones. */
async function* numberedLines(
  path: string,
  name: string,
): AsyncGenerator<NumberedLine> {
  let lineNumber = 0;
  let bytes = 0;
  for await (const lines of readLines(path)) {
    for (const line of lines) {
      lineNumber++;
      bytes += line.length + 1;
      if (bytes > MAX_BYTES) {
        refuse("limit-exceeded", {
          action: `read ${name}`,
          rule: "the limit is 64 MiB",
          remedy: "a few hundred keys are enough",
        });
      }
      const text = line.toString("latin1");
      if (!EMPTY_ROW.test(text)) yield [lineNumber, text];
    }
  }
}

/** A key may itself be JSON, and then a tab and its address follow it. */
function opensJson(line: string): boolean {
  return OPENS_JSON.test(line) && !line.includes("\t");
}

function refuseTooMany(where: string): never {
  refuse("limit-exceeded", {
    action: `read ${where}`,
    rule: "the limit is 100,000 keys",
    remedy: "a few hundred are enough",
  });
}

/** The sightings of a table or a log, and the line of the first. */
async function readRows(
  lines: AsyncIterable<NumberedLine>,
  { name, servers }: { name: string; servers: Server[] },
): Promise<{ sightings: Sighting[]; firstRowAt: number }> {
  const findListed = addressFinder(servers);
  const addressIn = (field: string): string =>
    decodeLatin1Bytes(trimBlanks(field));
  const isListed: IsAddress = (field) =>
    findListed(addressIn(field)) !== undefined;
  const refuseLine = ([lineNumber, text]: NumberedLine): never =>
    refuse("invalid-file", {
      action: `read ${name}, line ${lineNumber}`,
      rule: "a line is KEY<tab>ADDRESS, or has a comma or spaces for the tab",
      found: decodeLatin1Bytes(text),
      remedy: `write an address as the pool does, such as ${
        servers[0].address
      }`,
    });

  const sightings: Sighting[] = [];
  const opening: NumberedLine[] = [];
  const strays: NumberedLine[] = [];
  let readers = [readUntitledRow];
  let firstRowAt = 0;
  let isWarned = false;
  for await (const [lineNumber, text] of lines) {
    const [commentMark, spaceAfter] = COMMENT.exec(text) ?? [];
    const row = spaceAfter === undefined
      ? readRow(text, { readers, isListed })
      : undefined;
    const isRow = row && !(commentMark && !isListed(row.address)) &&
      !(commentMark && row.doubt);
    if (!isRow) {
      const titled = readHeader(text);
      if (titled) readers = [titled, readUntitledRow];
      if (titled || commentMark) continue;
      (firstRowAt > 0 ? strays : opening).push([lineNumber, text]);
      if (opening.length > MOST_OPENING_LINES) refuseLine(opening[0]);
      if (strays.length > MOST_STRAYS_A_ROW * MAX_OBSERVED_KEYS) {
        refuseLine(strays[0]);
      }
      continue;
    }
    firstRowAt ||= lineNumber;
    const key = Buffer.from(row.key, "latin1");
    const doubt = isUtf8(key) ? row.doubt : "the key is not UTF-8";
    if (doubt && !isWarned) {
      isWarned = true;
      printWarning(
        `${name}, line ${lineNumber}: ${doubt}, and is hashed as it stands`,
      );
    }
    if (sightings.length === MAX_OBSERVED_KEYS) {
      refuseTooMany(`${name}, line ${lineNumber}`);
    }
    sightings.push([key, addressIn(row.address)]);
  }

  if (sightings.length === 0 && opening.length > 0) refuseLine(opening[0]);
  if (strays.length > MOST_STRAYS_A_ROW * sightings.length) {
    refuseLine(strays[0]);
  }
  const skipped = [...opening, ...strays];
  if (skipped.length > 0) {
    const [[lineNumber], ...others] = skipped;
    const more = others.length > 0
      ? `, with ${others.length} more like it`
      : "";
    printWarning(
      `${name}, line ${lineNumber}: it is no row, and is skipped${more}`,
    );
  }
  return { sightings, firstRowAt };
}

async function readJson(
  lines: AsyncIterable<NumberedLine>,
  name: string,
): Promise<{ sightings: Sighting[]; firstRowAt?: number }> {
  const texts: string[] = [];
  for await (const [, text] of lines) texts.push(decodeLatin1Bytes(text));
  const pairs = readJsonSightings(texts, name);
  if (pairs.length > MAX_OBSERVED_KEYS) refuseTooMany(name);
  return {
    sightings: pairs.map(([key, address]) => [Buffer.from(key), address]),
  };
}

export async function readSightings(
  path: string,
  servers: Server[],
): Promise<Sighting[]> {
  const name = path === "-" ? "standard input" : path;
  const others = numberedLines(path, name);
  const { value: first } = await others.next();
  async function* lines(): AsyncGenerator<NumberedLine> {
    if (first) yield first;
    yield* others;
  }
  const { sightings, firstRowAt } = first && opensJson(first[1])
    ? await readJson(lines(), name)
    : await readRows(lines(), { name, servers });

  if (sightings.length === 0) {
    refuse("invalid-file", {
      action: `read ${name}`,
      rule: "it has no keys",
      remedy:
        "give a few dozen KEY<tab>ADDRESS lines, as observe prints once a client has stored some keys",
    });
  }
  const findListed = addressFinder(servers);
  if (!sightings.some(([, address]) => findListed(address))) {
    refuse("invalid-file", {
      action: firstRowAt ? `read ${name}, line ${firstRowAt}` : `read ${name}`,
      rule: `an address is one in the pool, such as ${servers[0].address}`,
      found: sightings[0][1],
      remedy:
        "no row has one, so check that this is the right pool, and that both call a server by the same name",
    });
  }
  return sightings;
}
