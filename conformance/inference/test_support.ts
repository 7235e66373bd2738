// Ports for inference to work out. They share no code with the library but the
// rarer hash functions, which have their own tests.
import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { Ring } from "../../mod.ts";
import { custom } from "../../src/dialects/mod.ts";
import { conform, formatReport } from "../mod.ts";
import { digest, rank } from "../test_support.ts";
import { pickFrom, seededRandom } from "../trials/addresses.ts";
import { ZERO_KEYS } from "../trials/awkward_keys.ts";

export { crc32, digest };

export function md5Words(text) {
  const bytes = digest("md5", text);
  return [0, 4, 8, 12].map((at) => bytes.readUInt32LE(at));
}

export const atOrAbove = (points, hash) =>
  rank(points, hash, false) % points.length;
export const above = (points, hash) => rank(points, hash, true) % points.length;
export const atOrBelow = (points, hash) => rank(points, hash, true) - 1;

const f32 = Math.fround;

/** A port that is libketama, but for the steps that are given. */
export function ringPort({
  count = (w, total, n) => Math.floor(f32(f32(f32(w) / f32(total)) * 40 * n)),
  points = (address, i) => md5Words(`${address}-${i}`),
  hash = (key) => digest("md5", key).readUInt32LE(0),
  search = atOrAbove,
  takesOver = () => false,
} = {}) {
  return (servers) => {
    const total = servers.reduce((sum, { weight }) => sum + weight, 0);
    // A Map is many times faster with signed numbers for keys.
    const owners = new Map();
    servers.forEach(({ address, weight }, position) => {
      const digests = count(weight, total, servers.length);
      for (let i = 0; i < digests; i++) {
        for (const point of points(address, i, position)) {
          if (!owners.has(point | 0) || takesOver(point)) {
            owners.set(point | 0, address);
          }
        }
      }
    });
    const sorted = new Uint32Array([...owners.keys()]).sort();
    return (key) => owners.get(sorted.at(search(sorted, hash(key))) | 0);
  };
}

export function recipePort(recipe) {
  const dialect = custom(recipe);
  return (servers) => {
    const ring = new Ring(servers, { dialect, onWarning() {} });
    return (key) => ring.get(key).address;
  };
}

const WORDS = { md5: 4, sha1: 5, sha256: 8 };
// deno-fmt-ignore
const HASHES = [
  "md5", "md5", "sha1", "sha256", "crc32", "fnv1_32", "fnv1a_32", "fnv1_64",
  "fnv1a_64", "fnv1a_32_signed", "one_at_a_time", "one_at_a_time_signed",
  "murmur2", "murmur3",
];
// deno-fmt-ignore
const SEPARATORS = ["-", ":", "", "_", "#", "|", "/", " ", "\0", "@", "::", "~"];

function randomLabel(pick) {
  const fields = pick([
    ["{address}", "{index}"],
    ["{index}", "{name}"],
    ["{host}", "{index}"],
    ["{host}", "{port}", "{index}"],
    ["{port}", "{index}", "{host}"],
    ["{index}", "{host}", "{port}"],
  ]);
  return fields.reduce((label, field) => label + pick(SEPARATORS) + field);
}

/** A recipe in which every step is chosen by the seed. */
export function randomRecipe(seed) {
  const random = seededRandom(seed);
  const pick = (items) => pickFrom(items, random);
  const pointHash = pick(HASHES);
  const words = WORDS[pointHash] ?? 1;
  const pointWord = pick([0, 0, 0, random(words)]);
  return {
    label: randomLabel(pick),
    omittedPort: pick([undefined, undefined, 11211, 6379]),
    firstIndex: pick([0, 0, 1]),
    digests: pick([40, 50, 100, 128, 160, 5 + random(200)]),
    digestsPer: pick(["share", "share", "weight", "server"]),
    arithmetic: pick(["libketama", "single", "double", "exact"]),
    rounding: pick(["floor", "round", "ceiling"]),
    leastDigests: pick([0, 0, 1, 1 + random(4)]),
    repeats: pick(["kept", "kept", "last-weight"]),
    pointHash,
    pointWord,
    pointsPerDigest: 1 + random(words - pointWord),
    pointByteOrder: pick(["little", "little", "big"]),
    keyHash: pick([pointHash, pick(HASHES)]),
    keyByteOrder: pick(["little", "little", "big"]),
    search: pick(["at-or-above", "above", "at-or-below", "below"]),
    belowFirst: pick(["wrap", "wrap", "first", "last"]),
    aboveLast: pick(["wrap", "wrap", "first", "last"]),
    zeroToLast: pick([false, false, false, true]),
    sharedPoint: pick([
      "first-listed",
      "last-listed",
      "lowest-address",
      "highest-address",
    ]),
  };
}

function freshPool(random, { number, mayStarve }) {
  const largest = [1, 12, mayStarve ? 3000 : 5][number % 3];
  const pool = Array.from({ length: 3 + random(12) }, (_, i) => {
    const host = `${pickFrom(["shard", "192.168.7."], random)}${number}${i}`;
    const port = pickFrom([11211, 6379, 4100], random);
    const weight = i === 0 ? 1 : 1 + random(largest);
    return { address: `${host}:${port}`, weight };
  });
  return number % 4 === 1
    ? [...pool, { ...pool[1], weight: 1 + random(6) }]
    : pool;
}

/** Of pools and keys unlike the kit's, the first on which two ports differ. */
export function firstDisagreement(a, b, { mayStarve = false } = {}) {
  const random = seededRandom(7);
  const zeros = ["", ...Object.values(ZERO_KEYS)];
  for (let number = 0; number < 18; number++) {
    const servers = freshPool(random, { number, mayStarve });
    const [first, second] = [a(servers), b(servers)];
    if (!first) continue;
    for (let k = 0; k < 3000; k++) {
      const key = zeros[k] ??
        pickFrom(["user/", "größe:", "页"], random) + random(2 ** 30);
      if (first(key) !== second(key)) return { servers, key };
    }
  }
  return undefined;
}

export const check = (port, options) =>
  conform(port, { runs: 1, timeout: 60_000, ...options });

export function assertMatches(port, report, options) {
  assert.ok(report.recipe, formatReport(report));
  const inferred = recipePort(report.recipe);
  assert.equal(firstDisagreement(port, inferred, options), undefined);
}

export const crcRing = (steps) =>
  ringPort({
    count: () => 30,
    points: (address, i) => [crc32(`${address}#${i}`)],
    hash: (key) => crc32(key),
    ...steps,
  });
