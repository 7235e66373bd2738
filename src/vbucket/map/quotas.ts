/** What one server may be given. */
export interface Claim {
  readonly weight: number;
  /** How many it has now. */
  readonly held: number;
  /** The most that it can take. */
  readonly room: number;
}

/**
 * Divides `total` by weight: each server gets its fair share, rounded up or
 * down. One whose share exceeds its room gets its room, and the others share the
 * rest. Those that already hold more are rounded up first, so the fewest move.
 */
export function quotas(total: number, claims: readonly Claim[]): number[] {
  const result = claims.map(() => 0);
  // In BigInt, since a weight times a total can pass 2^53.
  const weights = claims.map(({ weight }) => BigInt(weight));
  let weightLeft = weights.reduce((a, b) => a + b, 0n);
  let left = BigInt(total);
  const byTightness = [...claims.keys()].filter((i) => weights[i]).sort((
    a,
    b,
  ) =>
    Number(
      BigInt(claims[a].room) * weights[b] - BigInt(claims[b].room) * weights[a],
    )
  );
  const open = byTightness.filter((i) => {
    if (left * weights[i] <= BigInt(claims[i].room) * weightLeft) return true;
    result[i] = claims[i].room;
    left -= BigInt(claims[i].room);
    weightLeft -= weights[i];
    return false;
  });
  for (const i of open) result[i] = Number(left * weights[i] / weightLeft);
  const remainder = (i: number): bigint => left * weights[i] % weightLeft;
  const holdsMore = (i: number): number => +(claims[i].held > result[i]);
  const spare = total - result.reduce((a, b) => a + b, 0);
  const roundedUp = open.filter(remainder).sort((a, b) =>
    holdsMore(b) - holdsMore(a) || Number(remainder(b) - remainder(a)) || a - b
  ).slice(0, spare);
  for (const i of roundedUp) result[i]++;
  return result;
}
