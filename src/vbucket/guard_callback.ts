/**
 * The callback, made safe to call from a loop that must go on. What it throws,
 * or rejects with, goes to the console, since no caller is there to catch it.
 */
export function guardCallback<Args extends unknown[]>(
  name: string,
  callback?: (...args: Args) => unknown,
): (...args: Args) => Promise<void> {
  return async (...args) => {
    try {
      if (callback) await callback(...args);
    } catch (error) {
      console.error(`ketama: ${name} failed:`, error);
    }
  };
}
