// docs/snapshots.md specifies this format.

import type { Layout } from "./arcs.ts";
import type { Continuum } from "./continuum.ts";
import { decodeText } from "../base/decode_text.ts";
import type { Dialect } from "./dialect.ts";
import { refuse } from "../base/error.ts";
import { utf8 } from "../hash/key.ts";
import type { WeightedServer } from "./pool.ts";

/** "KTMS" as a little-endian word. */
const MAGIC = 0x534d544b;
const VERSION = 1;
const HEADER_WORDS = 6;

/** MD5 would cost more than all the rest of loading. */
function checksum(words: Uint32Array): number {
  let sum = 0;
  for (let i = 3; i < words.length; i++) {
    sum = (sum << 5 | sum >>> 27) + Math.imul(words[i], 2 * i + 1) | 0;
  }
  return sum >>> 0;
}

/** The hash of one key tells apart two functions that a user supplied. */
function identify(dialect: Dialect): string {
  return `${dialect.name} ${JSON.stringify(dialect.options ?? {})} ${
    dialect.hash("ketama") >>> 0
  }`;
}

export function writeSnapshot(
  { pool, dialect, continuum: { bits, index, entries } }: Layout,
  shared?: boolean,
): Uint8Array {
  const text = utf8(
    JSON.stringify([identify(dialect), pool], ["address", "weight", "name"]),
  );
  const entriesStart = HEADER_WORDS + index.length;
  const textStart = 4 * (entriesStart + entries.length);
  const size = textStart + text.length + 3 & ~3;
  const buffer = new (shared ? SharedArrayBuffer : ArrayBuffer)(size);
  const words = new Uint32Array(buffer);
  const bytes = new Uint8Array(buffer).fill(32);
  words.set([MAGIC, VERSION, 0, size, bits, textStart]);
  words.set(index, HEADER_WORDS);
  words.set(entries, entriesStart);
  bytes.set(text, textStart);
  words[2] = checksum(words);
  return bytes;
}

function fail(code: string, cause = `it is ${code}`): never {
  refuse(`snapshot-${code}`, {
    action: "read the snapshot",
    rule: cause,
  });
}

export function readSnapshot(
  bytes: Uint8Array,
  dialect: Dialect,
): [WeightedServer[], Continuum] {
  // Used in place, since a copy would cost as much as all the rest. Only
  // bytes that are not aligned to words are copied.
  if (bytes?.byteOffset % 4 !== 0) bytes = new Uint8Array(bytes);
  const words = new Uint32Array(
    bytes.buffer,
    bytes.byteOffset,
    bytes.length >> 2,
  );
  const [magic, version = VERSION, sum, size, bits, textStart] = words;
  if (magic !== MAGIC) fail("invalid", "it is not a snapshot");
  if (version !== VERSION) {
    fail("version", `its version is ${version}, not ${VERSION}`);
  }
  if (!(bytes.length >= size)) fail("truncated");
  if (bytes.length > size || sum !== checksum(words)) fail("altered");
  // Copied, since a browser's TextDecoder refuses shared memory.
  const [recorded, pool] = JSON.parse(
    decodeText(new Uint8Array(bytes.subarray(textStart))),
  );
  if (recorded !== identify(dialect)) {
    fail("dialect", `its dialect is ${recorded}, not ${identify(dialect)}`);
  }
  const entriesStart = HEADER_WORDS + (1 << bits) + 1;
  return [pool, {
    bits,
    index: words.subarray(HEADER_WORDS, entriesStart),
    entries: words.subarray(entriesStart, textStart / 4),
  }];
}
