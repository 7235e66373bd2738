import { sha1 } from "@noble/hashes/legacy.js";
import { type ByteHash, crc32, fnv } from "../../src/hash/key_hashes.ts";
import { borrowBytes, type Key, viewOf } from "../../src/hash/key.ts";
import type { Rules } from "./rules.ts";

function sha1Words(key: Key): number[] {
  const digest = viewOf(sha1(borrowBytes(key)));
  return [0, 4, 8, 12].map((at) => digest.getInt32(at, true));
}

/** The hash for the keys, for the points, or for both. */
function uses(
  keyHash: (key: Key) => number,
  pointRules: Rules["points"][],
): Rules[] {
  const lookup = { keyHash };
  return [
    { lookup },
    ...pointRules.flatMap((points) => [{ points }, { points, lookup }]),
  ];
}

/** A 32-bit hash gives one point a label, from 160 labels or from 40. */
function usesOneWord(name: string, hashBytes: ByteHash): Rules[] {
  const hash = (key: Key): number => hashBytes(borrowBytes(key));
  const digest = { name, words: (label: string) => [hash(label)] };
  return uses(
    hash,
    [4, 1].map((labels) => ({ digest, shape: { words: 1, labels } })),
  );
}

export function otherHashes(): Rules[] {
  return [
    ...uses((key) => sha1Words(key)[0], [{
      digest: { name: "sha1", words: sha1Words },
    }]),
    ...usesOneWord("crc32", crc32),
    ...(["1a", "1"] as const).flatMap((variant) =>
      ([32, 64] as const).flatMap((bits) =>
        usesOneWord(
          `fnv${variant}_${bits}`,
          fnv(variant, { bits, signed: false }),
        )
      )
    ),
  ];
}
