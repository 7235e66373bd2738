// What differs between the runtimes, where a router must know.

export type Runtime = "workerd" | "bun" | "deno" | "node";

/** Node 20 has no `navigator`. */
export function userAgent(): string {
  return globalThis.navigator?.userAgent ?? "";
}

/** One that is unknown is taken to keep to the Fetch standard, as Node does. */
export function currentRuntime(): Runtime {
  if ("WebSocketPair" in globalThis) return "workerd";
  const [name] = userAgent().toLowerCase().split("/");
  return name === "bun" || name === "deno" ? name : "node";
}

/** Whether headers that the Fetch standard makes read-only are so. Bun's are not. */
export function guardsHeaders(): boolean {
  try {
    Response.error().headers.set("vary", "*");
    return false;
  } catch {
    return true;
  }
}

/** Node puts it in `cause`. Older versions of Bun use the second. */
const REFUSED_CODES: unknown[] = ["ECONNREFUSED", "ConnectionRefused"];

interface NetworkError {
  code?: unknown;
  message?: unknown;
  cause?: NetworkError;
}

/** Whether an error says that no connection was made. workerd's never do. */
export function isRefusal(error: unknown): boolean {
  const thrown = error as NetworkError | undefined;
  return [thrown, thrown?.cause].some((each) =>
    REFUSED_CODES.includes(each?.code) ||
    // Deno's. It quotes the URL too, but a URL has no spaces.
    (typeof each?.message === "string" &&
      each.message.includes("client error (Connect)"))
  );
}
