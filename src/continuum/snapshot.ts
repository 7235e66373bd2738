// A built ring as bytes. docs/faster.md specifies the format.
import { decodeText } from "../base/decode_text.ts";
import { type Refusal, refuse } from "../base/error.ts";
import { roundUp } from "../base/round_up.ts";
import { utf8 } from "../hash/key.ts";
import type { Continuum, Layout } from "./continuum.ts";
import type { Dialect } from "./dialect.ts";
import type { WeightedServer } from "./pool.ts";

/** "KTMS" as a little-endian word. */
const MAGIC = 0x534d544b;
const VERSION = 1;
const WORD_BYTES = 4;
const HEADER_WORDS = 6;
/** The checksum's place in the header. It covers the words after it. */
const CHECKSUM_WORD = 2;
const SPACE = 0x20;

/** MD5 would cost more than all the rest of loading. */
function checksum(words: Uint32Array): number {
  let sum = 0;
  for (let i = CHECKSUM_WORD + 1; i < words.length; i++) {
    const rotated = (sum << 5) | (sum >>> 27);
    sum = (rotated + Math.imul(words[i], 2 * i + 1)) | 0;
  }
  return sum >>> 0;
}

/** The hash of one key tells apart two functions that a user supplied. */
function signatureOf(dialect: Dialect): string {
  const options = JSON.stringify(dialect.options ?? {});
  return `${dialect.name} ${options} ${dialect.hash("ketama") >>> 0}`;
}

export function writeSnapshot(
  { pool, dialect, continuum: { bits, index, entries } }: Layout,
  shared?: boolean,
): Uint8Array {
  const kept = ["address", "weight", "name", ...dialect.serverFields ?? []];
  const text = utf8(JSON.stringify([signatureOf(dialect), pool], kept));
  const entriesStart = HEADER_WORDS + index.length;
  const textStart = WORD_BYTES * (entriesStart + entries.length);
  const size = roundUp(textStart + text.length, WORD_BYTES);

  const buffer = shared ? new SharedArrayBuffer(size) : new ArrayBuffer(size);
  const words = new Uint32Array(buffer);
  const bytes = new Uint8Array(buffer);
  words.set([MAGIC, VERSION, 0, size, bits, textStart]);
  words.set(index, HEADER_WORDS);
  words.set(entries, entriesStart);
  bytes.set(text, textStart);
  bytes.fill(SPACE, textStart + text.length);
  words[CHECKSUM_WORD] = checksum(words);
  return bytes;
}

function refuseSnapshot(fault: string, why: Omit<Refusal, "action">): never {
  refuse(`snapshot-${fault}`, { action: "read the snapshot", ...why });
}

/** The caller's own memory, since a copy costs as much as the rest of loading. */
function alignedBytes(given: Uint8Array | ArrayBuffer): Uint8Array {
  if (given instanceof Uint8Array && given.byteOffset % WORD_BYTES === 0) {
    return given;
  }
  const isBinary = typeof given === "object" && !(given instanceof Promise);
  if (!isBinary) {
    refuseSnapshot("invalid", {
      rule: "a snapshot must be a Uint8Array",
      found: given,
      remedy: "pass the file's bytes, not its text or its path",
    });
  }
  return new Uint8Array(given as ArrayBuffer);
}

function checkIntact(bytes: Uint8Array, words: Uint32Array): void {
  const [magic, version = VERSION, sum, size = Infinity] = words;
  const remedy = "copy it again as binary data, or build it again";
  if (magic !== MAGIC) {
    refuseSnapshot("invalid", {
      rule: 'a snapshot must start with "KTMS"',
      remedy: "ring.snapshot() and `ketama snapshot` write one",
    });
  }
  if (version !== VERSION) {
    refuseSnapshot("version", {
      rule: `its version is ${version}, and this release reads ${VERSION}`,
      remedy: "upgrade the package, or build it again",
    });
  }
  if (bytes.length < size) {
    const rule = `it is truncated after ${bytes.length} bytes`;
    refuseSnapshot("truncated", { rule, remedy });
  }
  if (bytes.length > size || sum !== checksum(words)) {
    const rule = "it was altered, as its size or its checksum shows";
    refuseSnapshot("altered", { rule, remedy });
  }
}

export function readSnapshot(
  given: Uint8Array,
  dialect: Dialect,
): { servers: WeightedServer[]; continuum: Continuum } {
  const bytes = alignedBytes(given);
  const wordCount = Math.floor(bytes.length / WORD_BYTES);
  const words = new Uint32Array(bytes.buffer, bytes.byteOffset, wordCount);
  checkIntact(bytes, words);
  const [bits, textStart] = words.subarray(HEADER_WORDS - 2, HEADER_WORDS);

  // Copied, since a browser's TextDecoder refuses shared memory.
  const text = decodeText(new Uint8Array(bytes.subarray(textStart)));
  const [signature, servers] = JSON.parse(text);
  if (signature !== signatureOf(dialect)) {
    refuseSnapshot("dialect", {
      rule: `its dialect is ${signature}, not ${signatureOf(dialect)}`,
      remedy:
        "pass the one that built it: Ring.fromSnapshot(bytes, { dialect })",
    });
  }
  const entriesStart = HEADER_WORDS + (1 << bits) + 1;
  const index = words.subarray(HEADER_WORDS, entriesStart);
  const entries = words.subarray(entriesStart, textStart / WORD_BYTES);
  return { servers, continuum: { bits, index, entries } };
}
