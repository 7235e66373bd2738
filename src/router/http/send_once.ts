// When a connection that it has used before breaks, Deno's `fetch` sends the
// request again, whatever its method. The origin may have acted on the first.

interface WithDeno {
  Deno?: { createHttpClient?(options: object): unknown };
}

/** Keeps no connection, and so never uses one twice. */
let clientWithoutPool: unknown;

/** The options of `fetch` with which a body that is held is sent only once. */
export function sentOnceByDeno(
  body: ArrayBuffer | null,
): { body: Blob } | { client: unknown } {
  // A Blob goes as a stream, which cannot be repeated, and yet has its length.
  if (body?.byteLength) return { body: new Blob([body]) };
  // An empty one would go in chunks, which some origins refuse.
  clientWithoutPool ??= (globalThis as WithDeno).Deno?.createHttpClient?.({
    poolMaxIdlePerHost: 0,
  });
  return { client: clientWithoutPool };
}
