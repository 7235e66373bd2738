import { crc32In15Bits } from "../../hash/crc.ts";
import { refuse } from "../../base/error.ts";
import { borrowBytes, type Key } from "../../hash/key.ts";

export const DEFAULT_COUNT = 1024;
export const MAX_COUNT = 65_536;
export const MAX_REPLICAS = 4;

/** Couchbase's rule. The hash has 15 bits, whatever the count. */
export function vbucketOf(key: Key, count: number): number {
  return crc32In15Bits(borrowBytes(key)) & (count - 1);
}

export function checkCount(
  count: number,
  { field, code, action }: { field: string; code: string; action: string },
): void {
  const isInRange = Number.isInteger(count) && count >= 1 && count <= MAX_COUNT;
  if (isInRange && (count & (count - 1)) === 0) return;
  refuse(code, {
    action,
    rule: `${field} must be a power of two up to 65,536`,
    found: count,
  });
}

export function checkVBucket(vbucket: number, count: number): void {
  if (!Number.isInteger(vbucket) || vbucket < 0 || vbucket >= count) {
    refuse("invalid-vbucket", {
      action: "use the vbucket",
      rule: `a vbucket must be from 0 to ${count - 1}`,
      found: vbucket,
    });
  }
}
