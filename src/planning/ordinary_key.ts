/** The `i`th of many keys in no pattern: FNV and CRC spread `k1`, `k2`, `k3` badly. */
export function ordinaryKey(i: number): string {
  const spread = Math.imul(i + 1, 0x9e3779b1);
  const mixed = Math.imul(spread ^ (spread >>> 15), 0x85ebca6b) >>> 0;
  return `key:${mixed.toString(36)}`;
}
