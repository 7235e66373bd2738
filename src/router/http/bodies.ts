// Bodies on their way through. A stream here reads a chunk only when one is
// asked for, so the slower side sets the pace and nothing piles up.
import type { Attempt } from "../attempt.ts";
import type { Runtime } from "../platform.ts";
import { declaredLength } from "./headers.ts";

type Bytes = ReadableStream<Uint8Array>;
type Read = Promise<ReadableStreamReadResult<Uint8Array>>;

function ignore(): void {}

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

/** A stream of the chunks that `read` gives, each of which shows that the attempt is alive. */
function streamOf(
  read: () => Read,
  { attempt, length, cancel }: {
    attempt: Attempt;
    length?: number;
    cancel?: UnderlyingSourceCancelCallback;
  },
): Bytes {
  const source = {
    async pull(controller: ReadableStreamDefaultController<Uint8Array>) {
      const chunk = await read();
      attempt.activeAt = Date.now();
      if (chunk.done) controller.close();
      else controller.enqueue(chunk.value);
    },
    cancel,
    // workerd takes Content-Length from this field, and not from the headers.
    expectedLength: length,
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}

/** `fetch` may read some of a body before it connects: Deno's reads 64 KiB. */
const MAX_KEPT_BYTES = 1024 * 1024;
/** A chunk of one byte can hold on to a large buffer. */
const MAX_KEPT_CHUNKS = 256;

/** A request's streamed body. Its start is kept, in case a connection is refused. */
export class Upload {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  /** Every read so far, until there are too many to keep. */
  #reads: Read[] | undefined = [];
  #bytesRead = 0;
  #attempt: Attempt | undefined;

  constructor(body: Bytes) {
    this.#reader = body.getReader();
  }

  get canRestart(): boolean {
    return this.#reads !== undefined;
  }

  async #read(): Read {
    const isFull = this.#bytesRead > MAX_KEPT_BYTES ||
      this.#reads?.length === MAX_KEPT_CHUNKS;
    if (isFull) this.#reads = undefined;
    const read = this.#reader.read();
    this.#reads?.push(read);
    const chunk = await read;
    this.#bytesRead += chunk.value?.length ?? 0;
    return chunk;
  }

  /** Waits for the first byte. */
  async isEmpty(): Promise<boolean> {
    while (this.#bytesRead === 0) {
      this.#reads = [];
      if ((await this.#read()).done) return true;
    }
    return false;
  }

  /**
   * The body from its start. The origin's time does not run while the caller's
   * next chunk is awaited, and a body that breaks off is not the origin's fault.
   */
  open(attempt: Attempt, length?: number): Bytes {
    this.#attempt = attempt;
    const earlier = [...this.#reads!];
    return streamOf(async () => {
      // A `fetch` that has failed must not take chunks from the next.
      if (this.#attempt !== attempt) throw readTwice();
      attempt.stopTimer();
      const chunk = await (earlier.shift() ?? this.#read()).catch((error) => {
        attempt.cancel(error);
        throw error;
      });
      attempt.restartTimer();
      return chunk;
    }, { attempt, length });
  }
}

function readTwice(): TypeError {
  return new TypeError("a streamed upload can be read only once");
}

/**
 * Node's `fetch` splits a request's body in two, and keeps one half unread, so
 * a whole upload would pile up in it. That half is for sending the request
 * again, which it never does with a stream, so it is given none of the bytes.
 */
export function forgoSpareCopy(body: Bytes, attempt: Attempt): void {
  const spare = streamOf(() => Promise.reject(readTwice()), { attempt });
  body.tee = () => [spare, body];
}

/** More than a read of bytes that are already in memory takes. */
const MICROTASKS_PER_READ = 4;

async function afterMicrotasks(): Promise<void> {
  for (let i = 0; i < MICROTASKS_PER_READ; i++) await undefined;
}

/** A response's body, which holds the attempt's load for as long as it lasts. */
export async function download(
  { body, headers, url }: Response,
  attempt: Attempt,
  runtime: Runtime,
): Promise<Bytes | Blob> {
  const reader = body!.getReader();
  const end = (): void => attempt.end();
  // However it ends: in full, cancelled, or broken off while nobody is reading.
  reader.closed.then(end, end);
  const earlier: Read[] = [];
  const arrived: BlobPart[] = [];
  // Bun sends a body that has wholly arrived with its length, but not once it is
  // in a script's stream. One made by hand has no URL, and may have no end.
  while (runtime === "bun" && url) {
    const read = reader.read();
    earlier.push(read);
    const chunk = await Promise.race([read, afterMicrotasks()]).catch(ignore);
    if (!chunk) break;
    if (chunk.done) return new Blob(arrived);
    arrived.push(chunk.value as BlobPart);
  }
  return streamOf(() => earlier.shift() ?? reader.read(), {
    attempt,
    length: declaredLength(headers),
    cancel: (reason) => reader.cancel(reason).catch(ignore),
  });
}
