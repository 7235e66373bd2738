/** Adds to a key's total. A total that comes to 0 takes no room. */
export function tally<K>(totals: Map<K, number>, key: K, amount: number): void {
  amount += totals.get(key) ?? 0;
  if (amount) totals.set(key, amount);
  else totals.delete(key);
}
