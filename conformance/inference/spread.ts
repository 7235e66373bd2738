/** Up to `most` of the items, spread evenly from the first. */
export function spread<T>(items: readonly T[], most: number): T[] {
  const length = Math.min(items.length, most);
  return Array.from(
    { length },
    (_, i) => items[Math.floor(i * items.length / length)],
  );
}
