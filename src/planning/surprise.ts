/** `count * ln(count / expected)`, which tends to 0 with the count. */
export function logRatio(count: number, expected: number): number {
  return count > 0 ? count * Math.log(count / expected) : 0;
}

/**
 * How unlikely so many hits are in independent trials, as minus the logarithm of
 * Chernoff's bound: chance is so far off to that side at most once in
 * `Math.exp(surprise)` times.
 */
export function surprise(
  hits: number,
  { expected, trials }: { expected: number; trials: number },
): number {
  return logRatio(hits, expected) + logRatio(trials - hits, trials - expected);
}
