// Prints the heap bytes that each kind of lookup leaves behind.
import process from "node:process";
import { Ring } from "../../mod.ts";
import { dialectCall, knownVariants } from "../../src/dialects/variants.ts";
import { VBucketMap } from "../../src/vbucket/mod.ts";
import { addresses } from "../../src/test_support.ts";

const KEYS = {
  short: (i) => `user:${i}:session`,
  "long text": (i) => `{${i}}`.padEnd(250, "x"),
  "long bytes": (i) => new TextEncoder().encode(`{${i}}`.padEnd(250, "x")),
  unicode: (i) => `ключ:${i}:🔑`,
  bytes: (i) => new TextEncoder().encode(`user:${i}`),
};

function bytesPerLookup(get, keys) {
  let least = Infinity;
  for (let round = 0; round < 8; round++) {
    const before = process.memoryUsage().heapUsed;
    for (let i = 0; i < keys.length; i++) get(keys[i]);
    const grown = process.memoryUsage().heapUsed - before;
    if (grown >= 0) least = Math.min(least, grown / keys.length);
  }
  return least;
}

const ring = new Ring(addresses(100));
const subjects = Object.fromEntries(
  knownVariants({ hashTags: ["{}"] }).map((
    dialect,
  ) => [dialectCall(dialect), new Ring(addresses(100), { dialect, onWarning() {} })]),
);
subjects["vbucket map"] = VBucketMap.create(addresses(100));
const results = {};
for (const [kind, make] of Object.entries(KEYS)) {
  const keys = Array.from({ length: 5000 }, (_, i) => make(i));
  for (const [name, subject] of Object.entries(subjects)) {
    results[`${name}, ${kind}`] = bytesPerLookup(
      (key) => subject.get(key),
      keys,
    );
  }
  results.control = bytesPerLookup((key) => ring.candidates(key, 2), keys);
}
console.log(JSON.stringify(results));
