// What the WebAssembly module and its caller agree on: where things lie in the
// module's memory. After a change here, run `deno task wasm`.

export const WORD_BYTES = 4;
export const BLOCK_BYTES = 64;

/** The most keys in one call. With their bytes they stay in the processor's cache. */
export const MAX_KEYS = 1024;
/** The most bytes that the keys of one call may span. */
export const MAX_BYTES = 128 * 1024;

/** Below this the memory is the module's own. */
const SHARED_AT = 8192;

/** In: for each key, a word that says where it starts among the bytes. */
export const STARTS_AT = SHARED_AT;
/** In: likewise, where it ends. */
export const ENDS_AT = STARTS_AT + MAX_KEYS * WORD_BYTES;
/** Out: for each key, the first word of its MD5. */
export const HASHES_AT = ENDS_AT + MAX_KEYS * WORD_BYTES;
/** In: the keys' bytes. */
export const BYTES_AT = HASHES_AT + MAX_KEYS * WORD_BYTES;

/** The module reads whole blocks, and so up to two of them past a key's end. */
export const MEMORY_BYTES = BYTES_AT + MAX_BYTES + 2 * BLOCK_BYTES;
