// Keeps `fetch` from caching, and from telling the origin's cache what to do.
// No `cache` mode does both: Next.js takes "force-cache" at its word, even for a
// POST, and "no-store" makes Node and workerd send `Cache-Control: no-cache`.

/** Opts out of Next.js's cache, which before version 15 is on by default. */
export const NEXT_WITHOUT_CACHE = { revalidate: 0 };

const ADDED_TO_CONDITIONAL = ["cache-control", "pragma"];

/** What Node's `fetch` hands a request to, once its headers are final. */
export interface Dispatcher {
  dispatch(
    request: { headers: Record<string, string> },
    handler: unknown,
  ): boolean;
}

const GLOBAL_DISPATCHER = Symbol.for("undici.globalDispatcher.1");

/**
 * Node's `fetch` adds `no-cache` to a conditional request, which would send it
 * past the origin's cache. It leaves a header that is there alone, so these
 * options give it empty ones, and take them out again on the way to the socket.
 * Where a framework hides or drops the dispatcher, they arrive and ask nothing.
 */
export function conditionalOptions(
  headers: Map<string, string>,
): { headers?: HeadersInit; dispatcher?: Dispatcher } {
  if (![...headers.keys()].some((name) => name.startsWith("if-"))) return {};
  const absent = ADDED_TO_CONDITIONAL.filter((name) => !headers.has(name));
  const usual: Dispatcher | undefined = Reflect.get(
    globalThis,
    GLOBAL_DISPATCHER,
  );
  return {
    headers: [
      ...headers,
      ...absent.map((name): [string, string] => [name, ""]),
    ],
    dispatcher: usual && {
      dispatch(request, handler) {
        for (const name of absent) delete request.headers[name];
        return usual.dispatch(request, handler);
      },
    },
  };
}
