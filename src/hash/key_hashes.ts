export { crc32 } from "./crc.ts";
export { fnv } from "./fnv.ts";
export type { ByteHash } from "./words.ts";
