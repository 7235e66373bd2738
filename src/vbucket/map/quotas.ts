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
  const rooms = claims.map(({ room }) => BigInt(room));
  const byRoomPerWeight = (a: number, b: number): number =>
    Number(rooms[a] * weights[b] - rooms[b] * weights[a]);
  const weighted = [...claims.keys()].filter((i) => weights[i] > 0n);
  /** The servers that have room for their share. */
  const open: number[] = [];
  for (const i of weighted.sort(byRoomPerWeight)) {
    if (left * weights[i] <= rooms[i] * weightLeft) {
      open.push(i);
      continue;
    }
    result[i] = claims[i].room;
    left -= rooms[i];
    weightLeft -= weights[i];
  }
  for (const i of open) result[i] = Number(left * weights[i] / weightLeft);

  const remainder = (i: number): bigint => (left * weights[i]) % weightLeft;
  const holdsMore = (i: number): number => claims[i].held > result[i] ? 1 : 0;
  const byNeed = (a: number, b: number): number =>
    holdsMore(b) - holdsMore(a) || Number(remainder(b) - remainder(a)) || a - b;
  const spare = total - result.reduce((a, b) => a + b, 0);
  const uneven = open.filter((i) => remainder(i) > 0n);
  const roundedUp = uneven.sort(byNeed).slice(0, spare);
  for (const i of roundedUp) result[i]++;
  return result;
}
