/**
 * Works on several items at once. After a failure it starts no more, and throws
 * once those that are running have ended, so that each can clean up.
 */
export async function inParallel<T>(
  items: Iterable<T>,
  work: (item: T) => Promise<unknown>,
  width = 8,
): Promise<void> {
  const queue = [...items].reverse();
  const failures: unknown[] = [];
  async function takeFromQueue(): Promise<void> {
    while (queue.length && !failures.length) {
      await work(queue.pop()!).catch((error) => failures.push(error));
    }
  }
  await Promise.all(Array.from({ length: width }, takeFromQueue));
  if (failures.length) throw failures[0];
}
