import { crc32 } from "../../hash/crc.ts";
import { refuse } from "../../base/error.ts";
import { borrowBytes, type Key } from "../../hash/key.ts";

export const DEFAULT_COUNT = 1024;
export const MAX_REPLICAS = 4;

/** Couchbase's rule. The hash has 15 bits, whatever the count. */
export function vbucketOf(key: Key, count: number): number {
  return crc32(borrowBytes(key)) >>> 16 & 0x7fff & count - 1;
}

export function checkCount(
  count: number,
  field: string,
  code: string,
  action: string,
): void {
  if (
    !Number.isInteger(count) || count < 1 || count > 65_536 || count & count - 1
  ) {
    refuse(code, {
      action,
      rule: `${field} is a power of two up to 65,536`,
      found: count,
    });
  }
}

export function checkVBucket(vbucket: number, count: number): void {
  if (!Number.isInteger(vbucket) || vbucket < 0 || vbucket >= count) {
    refuse("invalid-vbucket", {
      action: "use the vbucket",
      rule: `a vbucket is from 0 to ${count - 1}`,
      found: vbucket,
    });
  }
}
