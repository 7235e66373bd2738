/** The least multiple of `unit`, a power of two, that is at least `value`. */
export function roundUp(value: number, unit: number): number {
  return (value + unit - 1) & -unit;
}
