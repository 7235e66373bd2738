// Pools and keys at the sizes where real types and buffers end, within what
// libketama can load: 117 servers, addresses of 21 bytes, and keys of any length.
// For each kind of input, one case goes to every limit at once. If the port does
// not answer it, others go to one limit each, so that to decline one limit hides
// no fault below it. weight_scales.ts has the weights.
import { ordinaryKey } from "../../src/planning/ordinary_key.ts";
import type { Pool } from "../ports/port.ts";
import { equalWeights, numberedPool } from "./addresses.ts";
import type { Case } from "./case.ts";

function poolCase(name: string, pool: Pool): Case {
  return { id: `limits/${name}`, pool, isBrief: true };
}

function withSmaller(whole: Case, smaller: Case[]): Case[] {
  return [whole, ...smaller.map((each) => ({ ...each, coveredBy: whole.id }))];
}

/** One server gets most digests, so its index outgrows a byte, or three digits. */
function oneHeavyServer(weight: number, size: number): Pool {
  return numberedPool([weight, ...equalWeights(size - 1)]);
}

/** The golden cases have pools of 1 to 8, 11, 25, 61 and 117 servers. */
function sizeCases(): Case[] {
  const withLongestLabel = (pool: Pool): Pool =>
    pool.with(0, { ...pool[0], address: "127.100.100.100:11211" });
  return withSmaller(
    poolCase("digests-4193", withLongestLabel(oneHeavyServer(1000, 117))),
    [
      poolCase("digests-3639", oneHeavyServer(1000, 100)),
      poolCase("digests-1040", withLongestLabel(oneHeavyServer(135, 32))),
      poolCase("digests-581", oneHeavyServer(150, 16)),
      poolCase("digests-299", oneHeavyServer(100, 8)),
      ...[16, 50, 100].map((size) =>
        poolCase(`servers-${size}`, numberedPool(equalWeights(size)))
      ),
    ],
  );
}

/**
 * Each count is within a rounding error of a whole number. It changes unless the
 * weight and the total are each rounded to single precision, once.
 */
const PAST_SINGLE_PRECISION = [
  101_178_607,
  101_178_596,
  132_310_493,
  840_560_765,
  381_365_541,
];

const ADDRESSES = {
  // The text of an IPv4 address alone fits 16 bytes.
  "addresses-16-bytes": ["127.0.10.1:11211", "127.0.0.20:11211"],
  "addresses-20-bytes": ["127.10.100.101:11211", "127.100.100.10:11211"],
  "addresses-21-bytes": ["127.100.100.101:11211", "127.100.100.102:11211"],
  // As a 32-bit number, each of these is negative.
  "high-octets": ["192.0.2.128:11211", "203.0.113.255:11211"],
  "ports": [1, 80, 255, 256, 443, 6379, 32_768, 65_535]
    .map((port, i) => `127.0.1.${i + 1}:${port}`),
  "one-host": ["127.0.0.1:1121", "127.0.0.1:11211", "127.0.0.1:11212"],
  "host-names": ["mc-1.eu.a.test:11211", "MC_2.Test:11211", "c.test.:11211"],
  "no-port": ["a", "cache-2.example.test", "127.0.0.3"],
  "ipv6": ["[::1]:11211", "[FD00::A]:11211", "[fd00:0:0::0b]:11212"],
  "sockets": ["/run/mc.sock", "/var/run/Cache-2.sock"],
};

function addressCases(): Case[] {
  const ofAddresses = (name: string, addresses: string[]): Case =>
    poolCase(name, addresses.map((address) => ({ address, weight: 1 })));
  const accented = ["café.test:11211", "键.test:11211"];
  const parts = [
    ...Object.entries(ADDRESSES).map((each) => ofAddresses(...each)),
    { ...ofAddresses("addresses-not-ascii", accented), isOptional: true },
  ];
  const whole = poolCase("addresses", parts.flatMap(({ pool }) => pool));
  return withSmaller({ ...whole, isOptional: true }, parts);
}

/** A key with the wrong hash still has the right server one time in four. */
const KEY_POOL = numberedPool(equalWeights(4));
const KEYS_OF_A_KIND = 6;

/** Short texts that differ from their first character on. */
const WORDS = Array.from(
  { length: KEYS_OF_A_KIND },
  (_, i) => ordinaryKey(i).replace("key:", ""),
);

function keysOfLengths(lengths: number[]): string[] {
  return lengths.flatMap((length) =>
    WORDS.map((word) => "".padEnd(length, word))
  );
}

function range(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}

/** Those that end no line and no file, in any language. */
const CONTROLS = [...range(0x01, 0x09), ...range(0x0e, 0x19), 0x1b, 0x1f, 0x7f];
/** The first and the last of each length in UTF-8, and some that decoders change. */
// deno-fmt-ignore
const PAST_ASCII = [
  0x80, 0xa0, 0xff, 0x100, 0x130, 0x7ff, 0x800, 0xd7ff, 0xe000, 0xfb01, 0xfeff,
  0xfffd, 0xffff, 0x10000, 0x10ffff,
];

function keysOfCharacters(): string[] {
  const characters = (codes: number[]): string[] =>
    codes.map((code) => String.fromCodePoint(code));
  const printable = characters(range(0x21, 0x7e));
  // Languages differ on which of these are white space, so none ends a key.
  const others = characters([...CONTROLS, ...PAST_ASCII]);
  return WORDS.flatMap((word) => [
    ...printable.map((character) => character + word + character),
    ...others.map((character) => word + character + word),
    // Few characters, but many bytes.
    ..."é键🔑".match(/./gu)!.map((wide) => wide.repeat(240) + word),
  ]);
}

/** The case whose keys pass memcached's limit, but fit any adapter's buffer. */
export const LONG_KEYS = "keys/to-1000-bytes";

function keyCases(): Case[] {
  const parts = [
    { id: "keys/to-250-bytes", onlyKeys: keysOfLengths(range(1, 250)) },
    { id: "keys/characters", onlyKeys: keysOfCharacters() },
    { id: LONG_KEYS, onlyKeys: keysOfLengths([255, 256, 257, 512, 513, 1000]) },
    // An adapter that reads lines into a buffer may end at any of these.
    ...[[1024, 1025, 4000], [4096, 8192, 32_000], [65_600]].map((lengths) => ({
      id: `keys/to-${lengths.at(-1)}-bytes`,
      onlyKeys: keysOfLengths(lengths),
      isOptional: true,
    })),
  ];
  const onlyKeys = parts.flatMap((each) => each.onlyKeys);
  return withSmaller(
    { id: "keys/every-kind", pool: KEY_POOL, onlyKeys, isOptional: true },
    parts.map((each) => ({ ...each, pool: KEY_POOL })),
  );
}

let cases: readonly Case[] | undefined;

/** They are made once, so that runs share their continuums and hashes. */
export function limitCases(): readonly Case[] {
  return cases ??= [
    ...sizeCases(),
    poolCase("weights-past-float", numberedPool(PAST_SINGLE_PRECISION)),
    ...addressCases(),
    ...keyCases(),
  ];
}
