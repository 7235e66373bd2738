// noble's MD5 compression alone: the part of a lookup or a build that we cannot tune.
import { _MD5 } from "@noble/hashes/legacy.js";

const md5 = new _MD5();
const block = new DataView(new ArrayBuffer(64));

export function compress(blocks: number): void {
  for (let i = 0; i < blocks; i++) md5["process"](block, 0);
}
