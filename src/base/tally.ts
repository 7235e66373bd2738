/** Adds to a key's total. A total that comes to 0 takes no room. */
export function tally<K>(totals: Map<K, number>, key: K, amount: number): void {
  const total = (totals.get(key) ?? 0) + amount;
  if (total === 0) totals.delete(key);
  else totals.set(key, total);
}
