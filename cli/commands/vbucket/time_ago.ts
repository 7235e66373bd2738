const UNITS: [name: string, seconds: number][] = [
  ["days", 86_400],
  ["h", 3600],
  ["min", 60],
];

/** Such as `0.3 s ago` or `12 min ago`. */
export function timeAgo(time: number): string {
  // Another machine's clock may be ahead of this one.
  const elapsed = Math.max(Date.now() - time, 0) / 1000;
  for (const [name, seconds] of UNITS) {
    if (elapsed >= 2 * seconds) {
      return `${Math.floor(elapsed / seconds)} ${name} ago`;
    }
  }
  return `${elapsed.toFixed(1)} s ago`;
}
