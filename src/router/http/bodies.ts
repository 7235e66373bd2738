// Bodies on their way through. A stream here reads a chunk only when one is
// asked for, so the slower side sets the pace and nothing piles up.
import type { Attempt } from "../attempt.ts";

type Bytes = ReadableStream<Uint8Array>;

function ignore(): void {}

function onDemand(
  source: UnderlyingDefaultSource<Uint8Array>,
  length?: number,
): Bytes {
  // workerd takes Content-Length from this field, and not from the headers.
  const sized = { ...source, expectedLength: length };
  return new ReadableStream(sized, { highWaterMark: 0 });
}

/** Frees the connection of a response that will not be passed on. */
export function discard(response: Response | undefined): void {
  response?.body?.cancel().catch(ignore);
}

export function unlessAborted<R>(
  signal: AbortSignal,
  read: () => Promise<R>,
): Promise<R> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    read().then(resolve, reject);
  });
}

/** Waits for the first chunk. Gives the same bytes, or `null` if there are none. */
export async function unlessEmpty(body: Bytes): Promise<Bytes | null> {
  const reader = body.getReader();
  let first = await reader.read();
  while (first.value?.length === 0) first = await reader.read();
  const { value } = first;
  if (!value) return null;
  return onDemand({
    start: (controller) => controller.enqueue(value),
    async pull(controller) {
      const chunk = await reader.read();
      if (chunk.done) controller.close();
      else controller.enqueue(chunk.value);
    },
  });
}

/**
 * A request's body. The origin's time does not run while the caller's next
 * chunk is awaited, and a body that breaks off is not the origin's fault.
 */
export function upload(body: Bytes, attempt: Attempt, length?: number): Bytes {
  const reader = body.getReader();
  return onDemand({
    async pull(controller) {
      attempt.stopTimer();
      const chunk = await reader.read().catch((error) => {
        attempt.cancel(error);
        throw error;
      });
      attempt.activeAt = Date.now();
      attempt.restartTimer();
      if (chunk.done) controller.close();
      else controller.enqueue(chunk.value);
    },
  }, length);
}

/**
 * Node's `fetch` splits a request's body in two, and keeps one half unread, so
 * a whole upload would pile up in it. That half is for sending the request
 * again, which is never done with a stream, so it is given none of the bytes.
 */
export function forgoSpareCopy(body: Bytes): void {
  const spare = onDemand({
    pull() {
      throw new TypeError("a streamed upload can be read only once");
    },
  });
  body.tee = () => [spare, body];
}

/** A response's body, which holds the attempt's load for as long as it lasts. */
export function download(
  body: Bytes,
  attempt: Attempt,
  length?: number,
): Bytes {
  const reader = body.getReader();
  const end = (): void => attempt.end();
  // However it ends: in full, cancelled, or broken off while nobody is reading.
  reader.closed.then(end, end);
  return onDemand({
    async pull(controller) {
      const chunk = await reader.read();
      attempt.activeAt = Date.now();
      if (chunk.done) controller.close();
      else controller.enqueue(chunk.value);
    },
    cancel: (reason) => reader.cancel(reason).catch(ignore),
  }, length);
}
