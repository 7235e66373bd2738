/** Waits, but no longer than until the signal aborts. */
export function sleep(
  milliseconds: number,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener("abort", wake);
  });
}

/** The work's result, or `undefined` if it takes longer. The work goes on. */
export async function waitAtMost<T>(
  milliseconds: number,
  work: Promise<T>,
): Promise<T | undefined> {
  const isOver = new AbortController();
  const timeUp = sleep(milliseconds, isOver.signal).then(() => undefined);
  try {
    return await Promise.race([work, timeUp]);
  } finally {
    isOver.abort();
  }
}
