// Loads the WebAssembly module, at the first need.
import { MD5_WASM } from "./md5_wasm.ts";
import {
  BYTES_AT,
  ENDS_AT,
  HASHES_AT,
  MAX_BYTES,
  MAX_KEYS,
  STARTS_AT,
} from "./memory_layout.ts";
import type { PackedKeys } from "./packed_keys.ts";

/** The module, with views of its memory. There is one, so each use overwrites the last. */
export interface SimdMd5 extends PackedKeys {
  readonly hashes: Int32Array;
  /** Puts the first word of the MD5 of the first `count` keys in `hashes`. */
  hashKeys(count: number): void;
}

function instantiate(): WebAssembly.Instance | undefined {
  try {
    const text = atob(MD5_WASM);
    const binary = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) binary[i] = text.charCodeAt(i);
    return new WebAssembly.Instance(new WebAssembly.Module(binary));
  } catch {
    // The runtime has no WebAssembly or no SIMD, or forbids compiling, as
    // workerd does. Each says so with an error of its own.
    return undefined;
  }
}

function load(): SimdMd5 | undefined {
  const instance = instantiate();
  if (!instance) return undefined;
  // The memory never grows, so these views stay valid.
  const { buffer } = instance.exports.memory as WebAssembly.Memory;
  return {
    bytes: new Uint8Array(buffer, BYTES_AT, MAX_BYTES),
    starts: new Int32Array(buffer, STARTS_AT, MAX_KEYS),
    ends: new Int32Array(buffer, ENDS_AT, MAX_KEYS),
    hashes: new Int32Array(buffer, HASHES_AT, MAX_KEYS),
    hashKeys: instance.exports.hashKeys as SimdMd5["hashKeys"],
  };
}

let loaded: { md5: SimdMd5 | undefined } | undefined;

/** The module, or `undefined` where it cannot run. Loading is tried only once. */
export function simdMd5(): SimdMd5 | undefined {
  loaded ??= { md5: load() };
  return loaded.md5;
}
