import { md5 } from "@noble/hashes/legacy.js";

const encoder = new TextEncoder();

function words(key: string | Uint8Array): DataView {
  const bytes = typeof key === "string" ? encoder.encode(key) : key;
  return new DataView(md5(bytes).buffer);
}

/** The obvious port: noble's public `md5` and a binary search. */
export function plainNoble(
  pool: string[],
): (key: string | Uint8Array) => string {
  const entries: [point: number, address: string][] = [];
  for (const address of pool) {
    for (let k = 0; k < 40; k++) {
      const digest = words(`${address}-${k}`);
      for (let at = 0; at < 16; at += 4) {
        entries.push([digest.getUint32(at, true), address]);
      }
    }
  }
  entries.sort((a, b) => a[0] - b[0]);
  const points = Uint32Array.from(entries, (entry) => entry[0]);
  const owners = entries.map((entry) => entry[1]);
  return (key) => {
    const hash = words(key).getUint32(0, true);
    let [low, high] = [0, points.length];
    while (low < high) {
      const middle = low + high >> 1;
      if (points[middle] < hash) low = middle + 1;
      else high = middle;
    }
    return owners[low % points.length];
  };
}
