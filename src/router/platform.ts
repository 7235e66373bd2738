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
