// Hashes that multiply what they have so far, and add the next unit.
import {
  fromByteHash,
  fromKeyHash,
  type HashFunction,
} from "./hash_function.ts";
import { borrowBytes, type Key } from "./key.ts";
import type { ByteHash } from "./words.ts";

function polynomial(start: number, multiplier: number): ByteHash {
  return (bytes) => {
    let hash = start;
    for (let i = 0; i < bytes.length; i++) {
      hash = (Math.imul(hash, multiplier) + bytes[i]) | 0;
    }
    return hash;
  };
}

/** Java's `String.hashCode`, which reads UTF-16. Bytes are decoded as UTF-8. */
export function javaHashCode(key: Key): number {
  const text = typeof key === "string"
    ? key
    : new TextDecoder("utf-8", { ignoreBOM: true }).decode(borrowBytes(key));
  let hash = 0;
  for (let i = 0; i < text.length; i++) {
    hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  }
  return hash;
}

export const SDBM: HashFunction = /* @__PURE__ */ fromByteHash(
  /* @__PURE__ */ polynomial(0, 65_599),
  { name: "sdbm", title: "sdbm" },
);

export const DJB2: HashFunction = /* @__PURE__ */ fromByteHash(
  /* @__PURE__ */ polynomial(5381, 33),
  { name: "djb2", title: "djb2" },
);

export const JAVA_HASH_CODE: HashFunction = /* @__PURE__ */ fromKeyHash(
  javaHashCode,
  { name: "java_hash_code", title: "Java's String.hashCode" },
);
